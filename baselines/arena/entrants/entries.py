"""An entry: a .py file, or a folder with an agent.py. Only its own process ever runs it."""

import ast
import contextlib
import inspect
import os
import re
import sys
import sysconfig
import types
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tsc_env import Agent, InputError
from tsc_env.internal.toolbox import at_home, naming, registered_agents

Probe = Callable[[Path], bool]
_NAMES = "agent", "Agent", "act"
_MAIN = "agent.py"
_NO_AGENT = "it defines no act, Agent or agent"


@dataclass(frozen=True)
class Entry:
    path: Path  # of its file, or of its folder's agent.py

    @property
    def name(self) -> str:
        return _shown(self.path.parent.name if self.path.name == _MAIN else self.path.stem)

    def load(self) -> Any:
        """Make this process the entry's, as it was its author's. Returns its agent."""
        os.chdir(self.path.parent)
        # Another's entry that is called random.py must not stand in for Python's own.
        sys.path[:0] = [sysconfig.get_path("stdlib"), str(self.path.parent)]
        sys.argv = [self.path.name]
        sys.dont_write_bytecode = True
        name = self.path.stem
        is_taken = name in sys.modules or name in sys.stdlib_module_names
        module = types.ModuleType(f"entry_{name}" if is_taken else name)
        module.__file__ = str(self.path)
        sys.modules[module.__name__] = module
        exec(compile(self.path.read_bytes(), self.path, "exec", dont_inherit=True), vars(module))
        for each in _NAMES:
            named = vars(module).get(each, Agent)
            if named is not Agent and not inspect.ismodule(named):  # Those are mere imports.
                return named
        raise InputError(_NO_AGENT)

    def sources(self) -> tuple[list[Path], set[str]]:
        """The other files that its play may rest on, and the words in its code.

        A folder's are all its files. A single file shares its folder with others, so its own are
        those that it imports, or that are named as it is or as a word in its code.
        """
        folder = self.path.parent
        if self.path.name == _MAIN:
            parts = sorted(set(folder.iterdir()) - {self.path})
            return [file for path in parts for file in _files_in(path)], set()
        code, words = [self.path], {self.path.stem}
        for file in code:  # It grows, as helpers are found.
            text = file.read_text("utf-8", "replace")
            words |= {*re.findall(r"\w+", text), *re.findall(r"[\w-]+", text)}
            for module in _imports_of(file):
                found = [*_files_in(folder / f"{module}.py"), *(folder / module).rglob("*.py")]
                code += [each for each in sorted(found) if each not in code]
        named = [
            path
            for path in sorted(folder.iterdir())
            if path.suffix != ".py" and not (path / _MAIN).exists()
            if set(re.findall(r"[\w-]+", path.stem)) <= words
        ]
        return code[1:] + [file for path in named for file in _files_in(path)], words


def is_path(given: Any) -> bool:
    """A folder that happens to have an agent's name needs a slash, as in `ppo/`."""
    if isinstance(given, os.PathLike):
        return True
    if not isinstance(given, str) or not given.strip():
        return False
    if given.partition(":")[0] in registered_agents():
        return False
    is_there = os.path.isdir(os.path.expanduser(given))  # noqa: PTH111, PTH112
    is_there |= given.lower().endswith(".py") and os.path.isfile(os.path.expanduser(given))  # noqa: PTH111, PTH113
    return is_there or (given.endswith(("/", os.sep, ".py")) and "=" not in given)


def read_entries(
    given: str | os.PathLike[str], probe: Probe | None = None
) -> tuple[list[Entry], dict[str, str]]:
    """The entry that a path names; or those in its folder, and why the rest there are none.

    The `probe` says whether a file makes an agent that its text does not show. Helpers are spared.
    """
    path = Path(os.path.abspath(at_home(given)))  # noqa: PTH100
    with naming(given):
        try:
            if path.suffix.lower() == ".py" and not path.is_dir():
                if not _defines_an_agent(path):
                    raise InputError(_NO_AGENT)
                return [Entry(path)], {}
            reasons = {each: _why_not(each) for each in sorted(path.iterdir()) if _is_shown(each)}
            helpers = {module for file in reasons if _is_code(file) for module in _imports_of(file)}
            for each, why in reasons.items():
                if probe and why == _NO_AGENT and each.is_file() and each.stem not in helpers:
                    reasons[each] = None if probe(each) else why
        except OSError as error:
            raise InputError(
                f"cannot read it as an entry, or a folder of entries: {error.strerror}"
            ) from None
        entries = [Entry(p / _MAIN if p.is_dir() else p) for p, why in reasons.items() if not why]
        if not entries:
            raise InputError("this folder holds no entry: a .py file that defines act, say")
        if Entry(path / _MAIN) not in entries:
            return entries, {_shown(each.name): why for each, why in reasons.items() if why}
        if len(entries) > 1:
            raise InputError(
                f"it holds {_MAIN} and other entries. If it is one entry, name its {_MAIN}. If it "
                "is a contest, rename that file"
            )
        return entries, {}


def _why_not(path: Path) -> str | None:
    if path.name.startswith("_"):
        return "its name begins with _"
    if path.is_dir():
        return _why_not(path / _MAIN) if (path / _MAIN).is_file() else f"it holds no {_MAIN}"
    if not _is_code(path):
        return "it is not a .py file"
    return None if _defines_an_agent(path) else _NO_AGENT


def _defines_an_agent(file: Path, callers: tuple[Path, ...] = ()) -> bool:
    """A file that cannot be parsed counts, so that its author is shown the error."""
    if (tree := _parsed(file)) is None:
        return True
    for node in _at_the_top(tree):
        bound = {getattr(node, "name", None)} if isinstance(node, ast.stmt) else set()
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            bound = {node.id}
        elif isinstance(node, ast.ImportFrom) and node.module not in ("tsc_env", "tsc_env.kit"):
            bound = {alias.asname or alias.name for alias in node.names}
            helper = file.parent / f"{node.module}.py"
            may_lend = "*" in bound and helper.is_file() and helper not in callers
            if may_lend and _defines_an_agent(helper, (*callers, file)):
                return True
        if not bound.isdisjoint(_NAMES):
            return True
    return False


def _at_the_top(node: ast.AST) -> Iterator[ast.AST]:
    """The parts of a module that are in no function, class or comprehension."""
    yield node
    if not isinstance(node, ast.FunctionDef | ast.ClassDef | ast.Lambda | ast.comprehension):
        for child in ast.iter_child_nodes(node):
            yield from _at_the_top(child)


def _imports_of(file: Path) -> Iterator[str]:
    for node in ast.walk(_parsed(file) or ast.Pass()):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield node.module.partition(".")[0]


def _parsed(file: Path) -> ast.AST | None:
    errors = SyntaxError, ValueError, RecursionError, MemoryError
    with contextlib.suppress(*errors), warnings.catch_warnings(action="ignore"):
        return ast.parse(file.read_bytes())
    return None


def _files_in(path: Path) -> Iterator[Path]:
    if _is_shown(path) and path.is_file():
        yield path
    elif _is_shown(path) and path.is_dir() and not path.is_symlink():
        for each in sorted(path.iterdir()):
            yield from _files_in(each)


def _is_code(path: Path) -> bool:
    return path.suffix.lower() == ".py" and path.is_file()


def _is_shown(path: Path) -> bool:
    return not path.name.startswith(".") and path.name != "__pycache__"


def _shown(name: str) -> str:
    return name.encode(errors="backslashreplace").decode()
