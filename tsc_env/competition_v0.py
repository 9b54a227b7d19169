"""Players race to collect objects, and the most points win."""

from .envs.forms import Forms

__all__ = ["batch_env", "env", "parallel_env"]

_forms = Forms("competition")
parallel_env, env, batch_env = _forms.parallel_env, _forms.env, _forms.batch_env
