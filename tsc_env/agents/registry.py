"""Makes an agent from a name such as "maxmax:depth=6" or "my_module.MyAgent"."""

import ast
import functools
import importlib
import inspect
import re
import sys
import weakref
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any, cast

from ..guards.checks import InputError, brief, refuse_unknown
from .protocol import Adapter, Agent, AgentLike

_WORDS = {"true": True, "false": False, "none": None}
_QUOTED = r"""(?:"[^"]*"|'[^']*')"""
_OPTION = re.compile(rf"[^,=]*=\s*{_QUOTED}\s*(?=,|$)|[^,]+")
# Reading a signature takes longer than some games do.
_MADE_PLAINLY: "weakref.WeakSet[type]" = weakref.WeakSet()


def make_agent(agent: AgentLike, /, **options: Any) -> Agent:
    """Return the agent that `agent` names, or that its class or function makes, or itself.

    A name is one in the entry-point group `tsc_env.agents`, or a dotted path to your own class or
    function. Its `options` are keywords, or follow a colon, as in "maxmax:depth=10,width=8".
    A value that holds a comma goes in quotes, as in 'sb3:path="lr=0.1,seed=2/model.zip"'.
    """
    source: Any = agent
    if isinstance(agent, str):
        name, listed = parse_name(agent)
        source, options = _find(name), listed | options
    if inspect.isclass(source):
        if options or source not in _MADE_PLAINLY:
            _check_options(source, options, arguments=0)
            _MADE_PLAINLY.update([] if options else [source])
        try:
            source, options = source(**options), {}
        except SystemExit as error:
            raise InputError(f"the agent {source.__name__} {_exited(error)} when made") from error
    if callable(getattr(source, "act", None)):
        if options:
            raise InputError(
                f"an agent that is already made takes no options; got {brief(options)}"
            )
        return cast(Agent, source if hasattr(source, "reset") else _with_reset(source))
    if not callable(source):
        raise InputError(
            f"{brief(agent)} is not an agent; give a name, an object with reset and act, "
            "or a function (state, seat) -> move"
        )
    _check_options(source, options, arguments=2)
    return Adapter(functools.partial(source, **options))


def labelled(agent: AgentLike) -> tuple[str, AgentLike]:
    """What to call an agent, and the agent. "LABEL=AGENT" gives it a name of the user's choice."""
    if not isinstance(agent, str):
        return getattr(agent, "__name__", type(agent).__name__), agent
    label, equals, rest = agent.partition("=")
    if not equals or ":" in label:  # That sign belongs to an option.
        return agent, agent
    if not label.strip() or not rest.strip():
        raise InputError(f"an agent with a label is LABEL=AGENT; got {brief(agent)}")
    return label.strip(), rest.strip()


@functools.cache
def registered_agents() -> dict[str, EntryPoint]:
    return dict(sorted((entry.name, entry) for entry in entry_points(group="tsc_env.agents")))


def _with_reset(source: Any) -> Adapter:
    adapter = Adapter(source.act)
    if hasattr(source, "act_batch"):
        vars(adapter)["act_batch"] = source.act_batch
    return adapter


@functools.cache
def _load(entry: EntryPoint) -> Any:
    try:
        return entry.load()
    except SystemExit as error:
        raise InputError(f"cannot import the agent {entry.name!r}: it {_exited(error)}") from error


def _exited(error: SystemExit) -> str:
    return f"called sys.exit({brief(error.code)})"


def _find(name: str) -> Any:
    if name in registered_agents():
        return _load(registered_agents()[name])
    if not is_dotted_path(name):
        refuse_unknown("agent", [name], [*registered_agents(), "or a path like my_module.MyAgent"])
    return find_by_path("agent", name)


def is_dotted_path(name: str) -> bool:
    return bool(re.fullmatch(r"\w+(\.\w+)+", name))


def find_by_path(kind: str, name: str) -> Any:
    """What a dotted path names. `kind` is what an error calls it."""
    module_name, attribute = name.rsplit(".", 1)
    if str(Path.cwd()) not in sys.path:  # A console script does not search there.
        sys.path.append(str(Path.cwd()))
    importlib.invalidate_caches()
    try:
        module = importlib.import_module(module_name)
    except SystemExit as error:
        raise InputError(
            f"cannot import the {kind} {name!r}: its module {_exited(error)}. Put a script's own "
            "work under if __name__ == '__main__'"
        ) from error
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"cannot import the {kind} {name!r}: {cause}") from error
    if not hasattr(module, attribute):
        hint = f"; name the module without .py, then your {kind} in it" * (attribute == "py")
        raise InputError(f"the module {module_name!r} has no {kind} {attribute!r}{hint}")
    return getattr(module, attribute)


def parse_name(agent: str) -> tuple[str, dict[str, Any]]:
    """An agent's bare name, and the options that follow its colon."""
    name, _, listed = str(labelled(agent)[1]).partition(":")
    options: dict[str, Any] = {}
    for item in filter(None, map(str.strip, _OPTION.findall(listed))):
        key, equals, text = map(str.strip, item.partition("="))
        if not equals or key in options:
            raise InputError(
                f"options of {name!r} are key=value, each once, with quotes around a value that "
                f"holds a comma; got {brief(listed)}"
            )
        if re.fullmatch(_QUOTED, text):
            options[key] = text[1:-1]  # A backslash is itself, as in a path on Windows.
            continue
        try:
            options[key] = (
                _WORDS[text.lower()] if text.lower() in _WORDS else ast.literal_eval(text)
            )
        except (ValueError, SyntaxError, TypeError):
            options[key] = text
    return name.strip(), options


def _check_options(source: Any, options: dict[str, Any], arguments: int) -> None:
    """Refuse a call that would fail, before a game begins. The first `arguments` are ours."""
    name = getattr(source, "__name__", type(source).__name__)
    try:
        signature = inspect.signature(source)
    except ValueError:  # A built-in does not say what it takes.
        return
    parameters = list(signature.parameters.values())[arguments:]
    if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters):
        refuse_unknown(f"option of {name}", options, [parameter.name for parameter in parameters])
    try:
        signature.bind(*[None] * arguments, **options)
    except TypeError as error:
        form = "be called as (state, seat)" if arguments else "be made"
        raise InputError(f"the agent {name} cannot {form}: {error}") from None
