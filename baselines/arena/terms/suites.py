"""Fixed sets of boards, so that two people's figures compare. A suite never changes: a change gets
a new version, and a test holds each suite's boards to a digest.
"""

import re
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from tsc_env import InputError
from tsc_env.internal.toolbox import OPTIONS, SCENARIOS, as_plain, find_by_path, is_dotted_path
from tsc_env.kit import brief, one_of, refuse_unknown, whole_number

MAX_SEED = 2**31 - 1
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}")
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?")  # No file on Windows has such a name.


@dataclass(frozen=True, eq=False)
class Suite:
    """A fixed test of your own. Give it wherever a suite's name goes.

    - `name`: What tables and files call it: letters, digits, ".", "-" and "_". It cannot be the
      name of one of our suites.
    - `scenario`: The game, such as "competition" or "tour".
    - `seed`: It chooses the boards, as in `run_tournament`.
    - `options`: The game's options, such as `instance` and `objects`.
    """

    name: str
    _: KW_ONLY
    scenario: str = "competition"
    seed: int = 0
    options: Mapping[str, Any] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        name = self.name
        if (
            not isinstance(name, str)
            or not _NAME.fullmatch(name)
            or _DEVICE.fullmatch(name.lower())
        ):
            raise InputError(
                "a suite's name is also a file's, so it has up to 64 of A-Z, a-z, 0-9, '.', '-' "
                f"and '_', begins with a letter or digit, and is no device's; got {brief(name)}"
            )
        if name.lower() in SUITES:
            raise InputError(
                f"{name} is one of our suites, which never change; choose another name"
            )
        if not isinstance(self.options, Mapping):
            raise InputError(f"a suite's options must be a dict; got {brief(self.options)}")
        refuse_unknown("option", self.options, OPTIONS)
        one_of("scenario", self.scenario, SCENARIOS)
        object.__setattr__(self, "seed", whole_number("seed", self.seed, 0, MAX_SEED))
        object.__setattr__(self, "options", {k: _copied(v) for k, v in self.options.items()})


def _copied(value: Any) -> Any:
    """So that a later edit of the user's arrays or lists does not change the test."""
    if isinstance(value := as_plain(value), np.ndarray):
        return value.copy()
    return list(map(_copied, value)) if isinstance(value, list) else value


SuiteLike = str | Suite
SUITES: dict[str, Suite] = {}


def _add(name: str, scenario: str, seed: int, **options: Any) -> None:
    SUITES[name] = Suite(name, scenario=scenario, seed=seed, options=options)


_add("objects21-v1", "competition", 101, objects=21)
_add("objects41-v1", "competition", 102, objects=41)
_add("objects100-v1", "competition", 103, objects=100)
_add("players3-v1", "competition", 104, players=3)
_add("players4-v1", "competition", 105, players=4)
_add("teams2v2-v1", "competition", 106, teams=[0, 1, 0, 1], objects=41)
_add("walls-v1", "competition", 107, wall_density=0.2)
_add("endgame-v1", "competition", 112, objects=8)
_add("tour-v1", "tour", 108)
_add("dispatch-v1", "dispatch", 109, objective="distance")
_add("dispatch-waiting-v1", "dispatch", 111, objective="waiting")
_add("meeting-v1", "meeting", 110)

# The test set of the papers on learned min-max routing. Each board's first point is the depot.
_MINMAX_POINTS = np.random.RandomState(3333).uniform(size=(100, 100, 2))
_ONE_DEPOT = {"players": 5, "starts": "depot", "home": "start"}
_add("minmax100-v1", "tour", 113, instance=_MINMAX_POINTS, order="listed", **_ONE_DEPOT)
_add("orienteering-v1", "orienteering", 114)
_add("profit-v1", "competition", 115, players=3, ties="share", travel_cost=0.25)

_SIMPLE = ["random", "greedy", "voronoi"]
_PLANNERS = ["gaisd", "lns", "ea", "cmdea", "dmdea"]
BASELINES = {
    "competition": [*_SIMPLE, "maxmax", *_PLANNERS, "mmstar", "champion", "ppo", "master"],
    "tour": [*_SIMPLE, *_PLANNERS, "ppo"],
    "dispatch": [*_SIMPLE, *_PLANNERS, "ppo"],
    "orienteering": [*_SIMPLE, *_PLANNERS, "ppo"],
    "meeting": ["random", "mmstar", "ppo"],
}


def find_suite(suite: SuiteLike) -> Suite:
    """One of ours by its name, or a user's, as it is or by its dotted path."""
    if isinstance(suite, Suite):
        return suite
    if not isinstance(suite, str):
        raise InputError(f"a suite is a name or a tsc_baselines.Suite; got {brief(suite)}")
    if not is_dotted_path(suite):
        if suite not in SUITES:
            refuse_unknown("suite", [suite], [*SUITES, "or a path like my_module.MY_SUITE"])
        return SUITES[suite]
    if not isinstance(found := find_by_path("suite", suite), Suite):
        raise InputError(f"{suite} is not a tsc_baselines.Suite; it is {brief(found)}")
    return found
