"""The four scenarios: presets of the one game."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Scenario:
    name: str
    players: int
    objects: int
    size: int
    objective: str
    bots: str
    values: str = "equal"
    starts: str = "random"
    whole: bool = False  # whether generated objects lie on distinct whole coordinates
    wall_density: float = 0.0
    arrivals: int = 0
    arrival_interval: float = 25.0
    max_dt: float | None = None
    meeting: bool = False

    @property
    def cooperative(self) -> bool:
        return self.objective != "points"

    @property
    def gymnasium_id(self) -> str:
        return f"TSC/{self.name.title()}-v0"


_PRESETS = (
    Scenario("competition", 2, 21, 16, "points", "greedy", "mixed", "border", whole=True),
    Scenario("tour", 5, 50, 100, "makespan", "voronoi"),
    Scenario("dispatch", 5, 35, 200, "distance", "voronoi", arrivals=18, max_dt=5.0),
    Scenario("meeting", 3, 0, 32, "distance", "mmstar", wall_density=0.1, meeting=True),
)
SCENARIOS = {scenario.name: scenario for scenario in _PRESETS}
