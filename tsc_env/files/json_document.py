"""What our JSON formats share: a guarded parse, a format's name and version, and the layout."""

import json
from collections.abc import Iterable
from typing import Any

from ..guards.checks import InputError, brief, is_whole
from .text import legible


def count_entries(text: str) -> int:
    """A bound on how many values parsing would make."""
    return sum(map(text.count, ",[{"))


def parse_document(text: str, kind: str, most_entries: int) -> Any:
    """Keys are trimmed and in lower case. Past `most_entries`, parsing could take gigabytes."""
    if count_entries(text) > most_entries:
        raise InputError(f"it has more entries than a {kind} within the limits can have")
    try:
        return json.loads(legible(text, line=1), object_pairs_hook=_distinct_keys)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}: the JSON is damaged or cut off ({error.msg})"
        ) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply, or holds an endless number") from None


def check_format(kind: str, name: Any, version: Any, newest: int) -> None:
    if name != f"tsc-env {kind}":
        raise InputError(f'this is not a {kind}: its "format" is not "tsc-env {kind}"')
    if not is_whole(version) or version < 1:
        raise InputError(f"version must be a whole number from 1 up; got {brief(version)}")
    if version > newest:
        raise InputError(f"{kind} version {version} is newer than this tsc-env reads; upgrade it")


def as_object(members: dict[str, str]) -> str:
    """Values that are already JSON, as an object with a line for each."""
    return _block("{}", (f'"{name}": {value}' for name, value in members.items()))


def as_list(entries: Iterable[str]) -> str:
    return _block("[]", entries)


def _block(brackets: str, lines: Iterable[str]) -> str:
    inside = ",\n".join(lines).replace("\n", "\n  ")
    return f"{brackets[0]}\n  {inside}\n{brackets[1]}" if inside else brackets


def _distinct_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    document = {}
    for key, value in pairs:
        if key.strip().lower() in document:
            raise InputError(f"the key {brief(key)} is given twice")
        document[key.strip().lower()] = value
    return document
