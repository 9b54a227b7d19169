"""What a scenario and its options ask of the boards."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class BoardRequest:
    scenario: str
    meeting: bool
    whole: bool  # whether generated objects lie on distinct whole coordinates
    deadline_in_sides: float  # the default deadline, as a multiple of the longer side; 0 for none
    given: Mapping[str, Any]  # every option, with None for those that the user left out
    defaults: Mapping[str, Any]  # the scenario's

    def settled(self, name: str) -> Any:
        """What was given, or else the scenario's default."""
        return self.defaults[name] if self.given[name] is None else self.given[name]
