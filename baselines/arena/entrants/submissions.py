"""A folder of agents, one to a file. No file is run until its agent is to play."""

import copy
import functools
import inspect
import itertools
import os
import sys
import types
from pathlib import Path
from typing import Any

from tsc_env import Agent, InputError, State, make_agent
from tsc_env.internal.toolbox import at_home, naming, registered_agents
from tsc_env.kit import Move

_NAMES = "agent", "Agent", "act"
_MODULE_NUMBERS = itertools.count()


class Submission:
    """The agent that a file defines. A fault in the file shows in `reset`, and so is a forfeit."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def reset(self, state: State, seats: tuple[int, ...], seed: int) -> None:
        self._agent = make_agent(copy.deepcopy(agent_in(self.path)))
        self._agent.reset(state, seats, seed)

    def act(self, state: State, seat: int) -> Move:
        return self._agent.act(state, seat)


def is_folder(given: Any) -> bool:
    """A folder that happens to have an agent's name needs a slash, as in `ppo/`."""
    if isinstance(given, os.PathLike):
        return True
    if not isinstance(given, str) or given in registered_agents() or not given.strip():
        return False
    return os.path.isdir(os.path.expanduser(given)) or (  # noqa: PTH111, PTH112
        given.endswith(("/", os.sep)) and "=" not in given
    )


def read_folder(folder: str | os.PathLike[str]) -> tuple[dict[str, Submission], dict[str, str]]:
    """Its agents by name; and what else it holds, with the reason why that is no agent."""
    agents, others = {}, {}
    with naming(folder):
        try:
            paths = sorted(at_home(folder).absolute().iterdir())
        except OSError as error:
            raise InputError(f"cannot read it as a folder of agents: {error.strerror}") from None
        for path in paths:
            name = path.name.encode(errors="backslashreplace").decode()
            if name.startswith(".") or name == "__pycache__":
                continue
            if path.suffix.lower() != ".py" or not path.is_file():
                others[name] = "it is not a .py file"
            elif name.startswith("_"):
                others[name] = "its name begins with _"
            elif name[:-3] in agents:
                raise InputError(f"two files are named {name[:-3]!r}; each needs a name of its own")
            else:
                agents[name[:-3]] = Submission(path)
        if not agents:
            raise InputError("this folder holds no agent, which is a .py file")
    return agents, others


@functools.cache
def agent_in(path: Path) -> Any:
    """Runs the file, once in a process. Its name is not its module's, so `random.py` hides none."""
    module = types.ModuleType(f"submission_{next(_MODULE_NUMBERS)}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
    for name in _NAMES:
        named = vars(module).get(name, Agent)
        if named is not Agent and not inspect.ismodule(named):  # Those are mere imports.
            return named
    own = [
        thing
        for name, thing in vars(module).items()
        if not name.startswith("_") and getattr(thing, "__module__", None) == module.__name__
    ]
    classes: set[Any] = {each for each in own if inspect.isclass(each) and hasattr(each, "act")}
    found = classes or {each for each in own if inspect.isfunction(each)}
    if len(found) != 1:
        raise InputError(
            f"{path.name} must say which is its agent: define act(state, seat), a class Agent, or "
            "a variable agent"
        )
    return found.pop()
