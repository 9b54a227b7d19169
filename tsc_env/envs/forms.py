"""Makes each form of a scenario, and registers it with Gymnasium and PettingZoo."""

from typing import Any

import gymnasium
import pettingzoo
from gymnasium.vector import AutoresetMode

from ..setup.options import read_options
from ..setup.scenarios import SCENARIOS
from ..setup.settings import settle
from .aec import TurnGame
from .batched import BatchGames
from .engine import Engine
from .parallel import ParallelGame
from .seating import seat_many


class Forms:
    """The functions of one scenario's module. docs/environments.md lists their options."""

    def __init__(self, scenario: str) -> None:
        self._scenario = scenario

    def parallel_env(self, **options: Any) -> ParallelGame:
        """PettingZoo's Parallel API."""
        return ParallelGame(settle(self._scenario, read_options(options)))

    def env(self, **options: Any) -> TurnGame:
        """PettingZoo's AEC API."""
        return TurnGame(settle(self._scenario, read_options(options)))

    def batch_env(
        self,
        num_envs: int,
        *,
        threads: int = 1,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        **options: Any,
    ) -> BatchGames:
        """Every seat of many games in one compiled call, as arrays (num_envs, players, …)."""
        settings = settle(self._scenario, read_options(options))
        seating = seat_many(settings.options.bots, settings.codec.players)
        return BatchGames(Engine(settings, seating, num_envs, threads), autoreset_mode)


def register_scenarios() -> None:
    for name, scenario in SCENARIOS.items():
        gymnasium.register(
            scenario.gymnasium_id,
            entry_point="tsc_env.envs.single:SingleGame",
            vector_entry_point="tsc_env.envs.batched:VectorGames",
            kwargs={"scenario": name},
        )
        if hasattr(pettingzoo, "register"):  # since 1.27
            pettingzoo.register("aec", f"tsc/{name}-v0", entry_point=f"tsc_env.{name}_v0:env")
            parallel = f"tsc_env.{name}_v0:parallel_env"
            pettingzoo.register("parallel", f"tsc/{name}-v0", entry_point=parallel)
