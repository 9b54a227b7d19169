"""One team gathers on one cell of a grid, travelling as little as it can."""

from .envs.forms import Forms

__all__ = ["batch_env", "env", "parallel_env"]

_forms = Forms("meeting")
parallel_env, env, batch_env = _forms.parallel_env, _forms.env, _forms.batch_env
