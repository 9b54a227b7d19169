"""`tsc-env agents`."""

import inspect
from typing import Any

from tsc_env.internal.toolbox import registered_agents

from .diverting import print_json
from .output import AsJson, printable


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


def _shown(default: Any) -> str:
    return "(required)" if default is inspect.Parameter.empty else repr(default)


def _describe(name: str) -> dict[str, Any]:
    try:
        source = registered_agents()[name].load()
    except Exception as error:  # Another package's broken agent must not hide ours.
        return {"name": name, "summary": f"Cannot be loaded: {error}", "options": {}}
    parameters = inspect.signature(source).parameters.values()
    # A function's first two are the state and the seat.
    named = [p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    defaults = {p.name: p.default for p in named[0 if inspect.isclass(source) else 2 :]}
    options = {
        option: default if isinstance(default, int | float | str | None) else _shown(default)
        for option, default in defaults.items()
    }
    summary = (inspect.getdoc(source) or "").partition("\n")[0]
    return {"name": name, "summary": summary, "options": options}
