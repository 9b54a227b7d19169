"""From what a user lists to agents, each with its name."""

from collections.abc import Mapping
from typing import Any

from tsc_env import InputError
from tsc_env.internal.toolbox import is_list, labelled
from tsc_env.kit import brief

from .entries import Entry, Probe, is_path, read_entries

Named = list[tuple[str, Any]]  # Each is an entry, or anything that `make_agent` takes.


def name_agents(
    agents: Any, may_repeat: bool, probe: Probe | None = None
) -> tuple[Named, dict[str, str]]:
    """Also returns what a folder holds besides entries, with the reason."""
    agents = [agents] if is_path(agents) else agents
    if not (is_list(agents) or isinstance(agents, Mapping)) or not len(agents):
        raise InputError(f"agents must be a list, or a dict by name; got {brief(agents)}")
    named: Named = []
    left_out: dict[str, str] = {}
    for given in agents:
        if isinstance(agents, Mapping):
            named.append((str(given), one_agent(agents[given])))
        elif is_path(given):
            entries, others = read_entries(given, probe)
            named += [(entry.name, entry) for entry in entries]
            left_out |= others
        else:
            named.append(with_its_name(given))
    first_named: dict[str, Any] = {}
    for name, agent in named:
        if name in first_named and not (may_repeat and first_named[name] == agent):
            raise InputError(f"two agents are named {name!r}; each needs a name of its own")
        first_named[name] = agent
    return named, left_out


def with_its_name(given: Any) -> tuple[str, Any]:
    if is_path(given):
        entry: Entry = one_agent(given)
        return entry.name, entry
    name, agent = labelled(given)
    return name, one_agent(agent)


def one_agent(given: Any) -> Any:
    if not is_path(given):
        return given
    entries, _ = read_entries(given)
    if len(entries) > 1:
        raise InputError(f"{given} holds {len(entries)} entries, where one agent is wanted")
    return entries[0]
