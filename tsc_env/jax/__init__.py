"""The game on open fields as pure JAX functions. It needs the `jax` extra."""

try:
    import gymnax as _gymnax  # noqa: F401
    import jaxmarl as _jaxmarl  # noqa: F401
except ImportError as error:
    raise ImportError(
        "tsc_env.jax needs JAX, JaxMARL and gymnax; in a clone, run pip install '.[jax]'"
    ) from error

from .for_gymnax import make_gymnax
from .for_jaxmarl import make

__all__ = ["make", "make_gymnax"]
