"""`tsc-env agents`."""

import inspect
from typing import Any

from tsc_env.agents.registry import registered_agents

from .output import AsJson, print_json, printable


def agents(as_json: AsJson = False) -> None:
    """List the agents and their options."""
    listed = [_describe(name) for name in registered_agents()]
    if as_json:
        print_json({"agents": listed})
        return
    for agent in listed:
        print(printable(f"{agent['name']:<10}{agent['summary']}"))
        if agent["options"]:
            options = ", ".join(f"{name}={value}" for name, value in agent["options"].items())
            print(printable(f"{'':<10}options: {options}"))


def _describe(name: str) -> dict[str, Any]:
    try:
        source = registered_agents()[name].load()
    except Exception as error:  # Another package's broken agent must not hide ours.
        return {"name": name, "summary": f"Cannot be loaded: {error}", "options": {}}
    defaults = {p.name: p.default for p in inspect.signature(source).parameters.values()}
    options = {
        option: default if isinstance(default, int | float | str | None) else repr(default)
        for option, default in defaults.items()
        if default is not inspect.Parameter.empty
    }
    summary = (inspect.getdoc(source) or "").partition("\n")[0]
    return {"name": name, "summary": summary, "options": options}
