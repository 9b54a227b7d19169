"""The scenarios. Each is a preset of the one game: see the defaults in `options.py`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Scenario:
    name: str
    cooperative: bool = True  # whether all the players are one team
    whole: bool = False  # whether generated objects lie on distinct whole coordinates
    meeting: bool = False
    deadline_in_sides: float = 0.0  # the default deadline, as a multiple of the field's longer side

    @property
    def gymnasium_id(self) -> str:
        return f"TSC/{self.name.title()}-v0"


_PRESETS = (
    Scenario("competition", cooperative=False, whole=True),
    Scenario("tour"),
    Scenario("dispatch"),
    Scenario("meeting", meeting=True),
    Scenario("orienteering", deadline_in_sides=1.2),
)
SCENARIOS = {scenario.name: scenario for scenario in _PRESETS}
