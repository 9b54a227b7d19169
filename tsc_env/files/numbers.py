"""Numbers as people write them."""

import math
import re

from ..guards.checks import InputError, brief
from .text import warn

_PLAIN = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
# "1,234" is 1.234 in much of the world and 1234 in the rest.
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_MAYBE_DOTTED_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}\.[0-9]{3}")


def looks_numeric(text: str) -> bool:
    return _PLAIN.fullmatch(_tidy(text).replace(",", ".")) is not None


def as_number(text: str) -> float:
    """NaN if it is none. This is for weighing evidence, and `NumberReader` for reading."""
    return float(_tidy(text).replace(",", ".")) if looks_numeric(text) else math.nan


class NumberReader:
    """Reads one file's numbers, which use a decimal point or a decimal comma throughout."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}  # where each decimal mark was first seen
        self._doubt: str | None = None
        self._comma_is_certain = self._point_is_certain = False
        self._dotted: dict[str, str] = {}  # by column: where it first has a number such as 1.250
        self._with_whole: set[str] = set()  # the columns that have whole numbers

    def read(self, text: str, line: int, what: str) -> float:
        tidy, where = _tidy(text), f"line {line}: {what} is"
        number = as_number(text)
        if not math.isfinite(number):
            raise InputError(
                f"{where} {brief(text)}, not a finite number" if tidy else f"{where} missing"
            )
        for mark in ".,":
            if mark in tidy:
                self._first.setdefault(mark, f"{brief(text)} on line {line}")
        if _MAYBE_THOUSANDS.fullmatch(tidy):
            self._doubt = self._doubt or f"{where} {brief(text)}"
        elif "," in tidy:
            self._comma_is_certain = True
        if _MAYBE_DOTTED_THOUSANDS.fullmatch(tidy):
            self._dotted.setdefault(what, f"{where} {brief(text)}")
        elif "." in tidy or abs(number) >= 1000:
            self._point_is_certain = True
        if tidy.isdigit() and abs(number) > 1:
            self._with_whole.add(what)
        return number

    def doubt_points(self) -> None:
        """For a file from where a point may stand between thousands, as in 1.250."""
        if self._point_is_certain or not self._dotted or not self._with_whole:
            return
        fix = "if it stands between thousands, write the numbers without it"
        for what, where in self._dotted.items():
            if what in self._with_whole:  # A program that writes 1.250 would not write 980.
                raise InputError(
                    f"{where}, whose point may mark decimals or thousands; {fix}, and otherwise "
                    "add a 0 to this one"
                )
        first = next(iter(self._dotted.values()))
        warn(f"{first}, and its point was read as a decimal point; {fix}")

    def finish(self) -> None:
        """Refuse the file if its numbers could have been meant another way."""
        fix = "write numbers without thousands separators, and with a decimal point"
        if len(self._first) == 2:
            raise InputError(f"it has both {self._first['.']} and {self._first[',']}; {fix}")
        if self._doubt and not self._comma_is_certain:
            raise InputError(f"{self._doubt}, whose comma may mark decimals or thousands; {fix}")


def read_count(text: str, line: int, what: str, least: int, most: int) -> int:
    if not re.fullmatch(r"\+?[0-9]{1,30}", text.strip()) or int(text) < least:
        raise InputError(
            f"line {line}: {what} is {brief(text)}, not a whole number from {least} up"
        )
    if int(text) > most:
        raise InputError(f"line {line}: {what} is {int(text):,}, and the limit is {most:,}")
    return int(text)


def _tidy(text: str) -> str:
    return text.strip().replace("\N{MINUS SIGN}", "-")
