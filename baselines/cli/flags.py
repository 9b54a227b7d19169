"""The game's options as flags, for every command that plays games."""

import functools
import inspect
import operator
from collections.abc import Callable
from typing import Annotated, Any, get_args

import typer

from tsc_env import InputError
from tsc_env.internal.toolbox import GAME_OPTIONS, SCENARIOS, Number, Option, Whole
from tsc_env.kit import brief


def numbers(name: str, text: str, kind: Callable[[str], Any] = float) -> list[Any]:
    try:
        return [kind(part) for part in text.split(",")]
    except ValueError:
        wanted = "whole numbers" if kind is int else "numbers"
        raise InputError(
            f"--{name} takes {wanted} with commas between; got {brief(text)}"
        ) from None


def _size(text: str) -> Any:
    sides = numbers("size", text.lower().replace("x", ","))
    return sides[0] if len(sides) == 1 else sides


def _points(name: str, text: str) -> Any:
    return text if text.isalpha() else [numbers(name, p) for p in text.replace(";", " ").split()]


def _deadline(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"--deadline takes a number, or false; got {brief(text)}") from None


def _or_false(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    """For a rule that can be turned off."""
    return lambda text: False if text.lower() in ("false", "none") else parse(text)


def _values(text: str) -> Any:
    return text if text.isalpha() else numbers("values", text)


def _kind(name: str, option: Option) -> Any:
    """What the command line reads a flag as. `_PARSERS` takes a text further."""
    kinds = set(get_args(option.kind)) - {type(None)}
    return {Whole: int, Number: float}.get(functools.reduce(operator.or_, kinds), str)


_HINTS = {
    "size": " Write both as in 30x20.",
    "starts": " Write points as in '0,0 15,15'.",
    "home": " Write points as in '0,0 15,15'.",
    "teams": " Write it as in 0,1,0,1.",
    "speeds": " Write them as in 1,2.",
}
# Each flag's type and help.
_FLAGS: dict[str, tuple[Any, str]] = {
    "scenario": (str, f"One of {', '.join(SCENARIOS)}. Default: competition."),
    **{
        name: (_kind(name, option), option.described() + _HINTS.get(name, ""))
        for name, option in GAME_OPTIONS.items()
    },
    "instance": (list[str], "A file of one board or of a set. Repeat the flag for several."),
}
_PARSERS: dict[str, Callable[[str], Any]] = {
    "size": _size,
    "starts": functools.partial(_points, "starts"),
    "values": _values,
    "home": _or_false(functools.partial(_points, "home")),
    "deadline": _or_false(_deadline),
    "speeds": lambda text: numbers("speeds", text),
    "teams": lambda text: numbers("teams", text, int),
}


def with_game_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Add the flags to a command, which gets those that were given as its `**options`."""

    @functools.wraps(command)
    def wrapper(**given: Any) -> None:
        flags = {name: given.pop(name) for name in _FLAGS}
        options = {name: value for name, value in flags.items() if value not in (None, [])}
        parsed = {name: parse(options[name]) for name, parse in _PARSERS.items() if name in options}
        command(**given, **options | parsed)

    own = [p for p in inspect.signature(command).parameters.values() if p.kind != p.VAR_KEYWORD]
    added = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[kind | None, typer.Option(help=text)],
        )
        for name, (kind, text) in _FLAGS.items()
    ]
    wrapper.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own, *added)}
    return wrapper
