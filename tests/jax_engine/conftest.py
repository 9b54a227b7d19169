"""These tests need the `jax` extra, and are left out without it. `.ci/frameworks` runs them."""

from importlib.util import find_spec

collect_ignore_glob = [] if find_spec("jaxmarl") else ["test_*.py"]
