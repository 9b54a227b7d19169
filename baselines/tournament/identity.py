"""Who played: what tells an agent from another of the same name."""

import dataclasses
import functools
import hashlib
import inspect
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from tsc_env import make_agent
from tsc_env.internal.toolbox import parse_name
from tsc_env.kit import Adapter, AgentLike

_DEEPEST = 6  # How far into an option's value we look.


@dataclass(frozen=True)
class Identity:
    """All as JSON. Results of format 1 did not record options or files, which are then None."""

    version: Any = 1
    options: dict[str, Any] | None = None  # those that are not at their defaults
    files: list[str] | None = None  # a digest of each

    def change_since(self, old: "Identity") -> str | None:
        if old.version != self.version:
            return f"its version was {old.version} and is now {self.version}"
        if old.options is None or self.options is None:
            return None
        for name in sorted(old.options.keys() | self.options.keys()):
            before, now = (each.get(name, "the default") for each in (old.options, self.options))
            if before != now:
                return f"its option {name} was {before} and is now {now}"
        return None if old.files == self.files else "a file that it loads has changed"


def identify(given: AgentLike) -> Identity:
    """An agent's options are those in its name, and the attributes named as its class's arguments.

    Its files are those in its attribute `files`, or without one, the options that name a file.
    """
    source: Any = make_agent(given)
    options: dict[Any, Any] = parse_name(given)[1] if isinstance(given, str) else {}
    if isinstance(source, Adapter):
        source = source.source
    while isinstance(source, functools.partial):
        options, source = source.keywords | dict(enumerate(source.args)) | options, source.func
    source = getattr(source, "__self__", source)
    defaults = _defaults(source)
    options = {name: getattr(source, name) for name in defaults if hasattr(source, name)} | options
    paths = {name: value for name, value in options.items() if _is_file(value)}
    files = getattr(source, "files", None)
    if not isinstance(files, list | tuple) or not all(map(_is_file, files)):
        files = [paths[name] for name in sorted(paths, key=str)]
    described = {
        str(name): _describe(value)
        for name, value in options.items()
        if name not in paths and (name not in defaults or _describe(value) != defaults[name])
    }
    return Identity(_describe(getattr(source, "version", 1)), described, list(map(_digest, files)))


def _defaults(source: Any) -> dict[str, Any]:
    try:
        parameters = inspect.signature(source if inspect.isroutine(source) else type(source))
    except (TypeError, ValueError):
        return {}
    return {name: _describe(each.default) for name, each in parameters.parameters.items()}


def _describe(value: Any, depth: int = 0) -> Any:
    """The value as JSON, the same in every process. An object that we cannot read is its type."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, int | str | None):
        return value
    if isinstance(value, os.PathLike):
        return Path(value).name
    if depth < _DEEPEST and not inspect.isclass(value):
        if isinstance(value, list | tuple):
            return [_describe(each, depth + 1) for each in value]
        if isinstance(value, Mapping):
            return {str(key): _describe(each, depth + 1) for key, each in value.items()}
        if dataclasses.is_dataclass(value):
            return _summarise(_describe(getattr(value, "__dict__", {}), depth + 1))
        if callable(getattr(value, "state_dict", None)):  # a network
            return _summarise(_describe(value.state_dict(), depth + 1))
        if callable(getattr(value, "detach", None)):  # a tensor
            return _summarise(value.detach().tolist())
        if isinstance(value, np.ndarray) and value.dtype != object:
            return _summarise((value.shape, value.tobytes()))
    return getattr(value, "__qualname__", type(value).__qualname__)


def _summarise(content: object) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()[:16]


def _is_file(value: Any) -> bool:
    # Unlike Path's, these do not raise on a text that could not be a path.
    return isinstance(value, str | os.PathLike) and os.path.isfile(os.path.expanduser(value))  # noqa: PTH111, PTH113


def _digest(path: str | os.PathLike[str]) -> str:
    with Path(path).expanduser().open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]
