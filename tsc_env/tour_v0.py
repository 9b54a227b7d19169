"""One team collects every object, as soon as it can."""

from .envs.forms import Forms

__all__ = ["batch_env", "env", "parallel_env"]

_forms = Forms("tour")
parallel_env, env, batch_env = _forms.parallel_env, _forms.env, _forms.batch_env
