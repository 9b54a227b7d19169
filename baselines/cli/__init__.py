"""The `tsc-env` command."""

from .app import main

__all__ = ["main"]
