"""One team collects as many points as it can, and is home by a deadline."""

from .envs.forms import Forms

__all__ = ["batch_env", "env", "parallel_env"]

_forms = Forms("orienteering")
parallel_env, env, batch_env = _forms.parallel_env, _forms.env, _forms.batch_env
