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

from tsc_env import Agent, Pool, make_agent
from tsc_env.internal.toolbox import parse_name, registered_agents
from tsc_env.kit import Adapter, AgentLike

from ...agents.reach import is_ours
from .contents import (
    CODE,
    FILES,
    IMPORTED,
    PYTHON,
    UNREAD,
    VALUES,
    digest_contents,
    digest_entry,
    digest_file,
    is_file,
)
from .entries import Entry

_PACKAGE = Path(__file__).parents[2]
_VERSIONED_CODE = "versioned code"  # Its author says which edits change its play.
_DEEPEST = 6  # How far into an option's value we look.


@dataclass(frozen=True)
class Identity:
    """All as JSON. Format 1 of the results recorded none of it, 2 no contents and 3 no kind."""

    version: Any = 1
    options: dict[str, Any] | None = None  # those that are not at their defaults
    files: list[str] | None = None  # a digest of each; None for those that ship with us
    contents: dict[str, str] | None = None  # empty if it holds nothing of a user's
    kind: str | None = None  # the name of its class, if it is one of ours

    def change_since(self, old: "Identity") -> str | None:
        """How it is known to differ."""
        if old.version != self.version:
            return f"its version was {old.version} and is now {self.version}"
        if old.kind and old.kind != self.kind:
            return "it is another agent"
        if old.options is None or self.options is None:
            return None
        for name in sorted(old.options.keys() | self.options.keys()):
            before, now = (each.get(name, "the default") for each in (old.options, self.options))
            if before != now:
                return f"its option {name} was {before} and is now {now}"
        if self.files not in (None, old.files):
            return "its file, or one that it loads, has changed"
        if old.contents is None or self.contents is None:
            return None
        if bool(old.contents) != bool(self.contents):
            return "it is another agent"
        if self._differs(old, CODE) and not self._differs(old, PYTHON):
            return "its code has changed"
        if self._differs(old, VALUES):
            return "its weights, or other values that it holds, have changed"
        return None

    def doubt_since(self, old: "Identity", name: str = "") -> str | None:
        """Why it may differ from the one that played under `name`, where no change is known."""
        baseline = registered_agents().get(name)
        if baseline and self.kind and not old.kind and baseline.attr != self.kind:
            return "that is another baseline's name"
        if old.options is None and (self.files or not (":" in name or self._has_no_options())):
            return "the release that played them did not record options or files"
        if not self.contents:
            return None
        if old.contents is None:
            return "the release that played them did not record weights or code"
        if FILES not in old.contents and (self.contents[FILES] or self.contents.get(VALUES)):
            return "the release that played them recorded its weights and code in another way"
        if self._differs(old, PYTHON):
            return "its code cannot be compared with that of another Python"
        if self._code() and self._code() != old._code():
            return "its code has changed, and its version has not"
        if self._differs(old, FILES):
            return "a file that it names has changed"
        return self.contents[UNREAD] or old.contents[UNREAD] or None

    def imports_other_values(self, old: "Identity") -> bool:
        return self._differs(old, IMPORTED)

    def _has_no_options(self) -> bool:
        """Whether it is a baseline as its bare name makes it."""
        names = [name for name, entry in registered_agents().items() if entry.attr == self.kind]
        return bool(names) and identify(names[0]) == self

    def _code(self) -> str | None:
        contents = self.contents or {}
        return contents.get(CODE) or contents.get(_VERSIONED_CODE)

    def _differs(self, old: "Identity", part: str) -> bool:
        before, now = ((each.contents or {}).get(part) for each in (old, self))
        return None not in (before, now) and before != now


def identify(given: AgentLike | Entry) -> Identity:
    """An agent's options are those in its name, and the attributes named as its class's arguments.

    Its files are those in its attribute `files`, or without one, the options that name a file.
    """
    if isinstance(given, Entry):  # Results files have always had this name for its kind.
        return Identity(1, {}, [digest_file(given.path)], digest_entry(given), "Submission")
    source: Any = make_agent(given)
    contents = _contents(given, source)
    options: dict[Any, Any] = parse_name(given)[1] if isinstance(given, str) else {}
    if isinstance(source, Adapter):
        source = source.source
    while isinstance(source, functools.partial):
        options, source = source.keywords | dict(enumerate(source.args)) | options, source.func
    source = getattr(source, "__self__", source)
    if contents and hasattr(source, "version"):
        contents[_VERSIONED_CODE] = contents.pop(CODE)
    defaults = _defaults(source)
    options = {name: getattr(source, name) for name in defaults if hasattr(source, name)} | options
    paths = {name: value for name, value in options.items() if is_file(value)}
    files = getattr(source, "files", None)
    if not isinstance(files, list | tuple) or not all(map(is_file, files)):
        files = [paths[name] for name in sorted(paths, key=str)]
    described = {
        str(name): _describe(value)
        for name, value in options.items()
        if name not in paths and (name not in defaults or _describe(value) != defaults[name])
    }
    # A release may ship more weights, and the version stands for those that were there before.
    is_shipped = len(files) > 1 and all(Path(file).is_relative_to(_PACKAGE) for file in files)
    identity = Identity(
        version=_describe(getattr(source, "version", 1)),
        options=described,
        files=None if is_shipped else list(map(digest_file, files)),
        contents=contents,
        kind=type(source).__name__ if is_ours(source) and hasattr(source, "act") else None,
    )
    return _with_members(identity, source) if isinstance(source, Pool) else identity


def _with_members(identity: Identity, pool: Pool) -> Identity:
    """A pool plays as its members do, so their versions and files are its own."""
    members = list(map(identify, pool.agents))
    versions = [member.version for member in members]
    return dataclasses.replace(
        identity,
        version=1 if all(version == 1 for version in versions) else versions,
        files=[file for member in members for file in member.files or ()],
    )


def _contents(given: AgentLike, made: Agent) -> dict[str, str]:
    contents = digest_contents(made)
    is_made_here = isinstance(given, str | type)
    if contents and is_made_here and digest_contents(make_agent(given)) != contents:
        del contents[VALUES], contents[IMPORTED]
        contents[UNREAD] = "it holds other values each time that it is made"
    return contents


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
            return _summarise(_describe(_parts_of(value), depth + 1))
        if callable(getattr(value, "state_dict", None)):  # a network
            return _summarise(_describe(value.state_dict(), depth + 1))
        if callable(getattr(value, "detach", None)):  # a tensor
            return _summarise(value.detach().tolist())
        if isinstance(value, np.ndarray) and value.dtype != object:
            return _summarise((value.shape, value.tobytes()))
    return getattr(value, "__qualname__", type(value).__qualname__)


def _parts_of(record: Any) -> dict[str, Any]:
    optional = [f.name for f in dataclasses.fields(record) if "counts_only_if_set" in f.metadata]
    parts = getattr(record, "__dict__", {})
    return {name: part for name, part in parts.items() if name not in optional or part}


def _summarise(content: object) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()[:16]
