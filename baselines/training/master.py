"""The master's training: each round plays games by its own search, and then fits the network to the
positions of the last few rounds.
"""

import copy
from pathlib import Path
from typing import Any

import numpy as np
import torch

from tsc_env import Agent

from ..agents.master import self_play
from ..agents.master.agent import Master
from ..agents.master.weights import save_weights
from .budget import Budget
from .folder import load, save
from .master_network import MasterNetwork, losses
from .request import Request
from .soap import Soap

POSITIONS_IN_A_ROUND = 4000  # about
LINES = 60  # that the search plays for a move
UPDATES = 200  # of the network, in a round
_WINDOW = 24  # rounds whose positions are learned from
_CHUNKS, _CHUNK = 4, 32  # An update is of a few chunks, each of positions of one shape.
_LOSS_WEIGHTS = 1.0, 20.0, 20.0, 0.5
_AVERAGING = 0.993  # The weights that play are a running mean of those that learn.
_PARTS = "network", "average", "optimizer"


class MasterTrainer:
    """It keeps each round's positions in a file of the run's `folder`, beside the checkpoint."""

    def __init__(self, request: Request, folder: Path) -> None:
        self.request, self.folder = request, folder
        self.network = MasterNetwork()
        self.average = copy.deepcopy(self.network)
        self.optimizer = Soap(self.network.parameters())
        self.rounds = 0
        self._window: list[list[self_play.Lessons]] = []

    def update(self, budget: Budget) -> None:
        rng = np.random.default_rng([self.request.seed, self.rounds])
        played = self._play_round(rng)
        save(self._file_of(self.rounds), [list(map(torch.from_numpy, each)) for each in played])
        self._window = [*self._window, played][-_WINDOW:]
        recent = self._window[-(self.rounds // 3 + 1) :]  # The first rounds are soon out of date.
        self.optimizer.param_groups[0]["lr"] = 0.008 / (1 + self.rounds / 10) ** 0.5
        self._fit(self_play.merge([each for lessons in recent for each in lessons]), rng)
        self.rounds += 1
        budget.steps += sum(len(each.gains) for each in played)

    def agent(self) -> Agent:
        """The network alone, which is quick to measure."""
        agent = Master(work=0)
        agent.weights = self.average.weights()
        return agent

    def state_dict(self) -> dict[str, Any]:
        return {"rounds": self.rounds} | {name: getattr(self, name).state_dict() for name in _PARTS}

    def load_state_dict(self, state: dict[str, Any]) -> None:
        self.rounds = state["rounds"]
        for name in _PARTS:
            getattr(self, name).load_state_dict(state[name])
        for index in range(max(self.rounds - _WINDOW + 1, 0), self.rounds):
            stored = load(self._file_of(index))
            self._window.append(
                [self_play.Lessons(*(part.numpy() for part in each)) for each in stored]
            )

    def save_weights(self, path: Path) -> None:
        """It follows a checkpoint, so the rounds that this does not need can go."""
        save_weights(path, self.average.weights())
        for index in range(self.rounds - _WINDOW + 1):
            self._file_of(index).unlink(missing_ok=True)

    def _file_of(self, index: int) -> Path:
        return self.folder / f"round-{index}.pt"

    def _play_round(self, rng: np.random.Generator) -> list[self_play.Lessons]:
        weights, lessons = self.average.weights(), []
        for game in self.request.games:
            positions = POSITIONS_IN_A_ROUND / len(self.request.games)
            env = game.env(game.in_a_round or max(round(positions / game.usual_steps), 1))
            env.reset(seed=int(rng.integers(2**62, 2**63)))  # Small seeds stay unseen, for scoring.
            lessons += self_play.play(env.as_batch(), weights, LINES, rng)
        return self_play.merge(lessons)

    def _fit(self, lessons: list[self_play.Lessons], rng: np.random.Generator) -> None:
        sizes = np.array([len(each.gains) for each in lessons])
        for _ in range(UPDATES):
            self.optimizer.zero_grad()
            for shape in rng.choice(len(lessons), _CHUNKS, p=sizes / sizes.sum()):
                chosen = rng.integers(sizes[shape], size=_CHUNK)
                chunk = self_play.Lessons(
                    *(torch.from_numpy(part[chosen]) for part in lessons[shape])
                )
                (losses(self.network, chunk) @ torch.tensor(_LOSS_WEIGHTS)).backward()
            torch.nn.utils.clip_grad_norm_(self.network.parameters(), _CHUNKS)
            self.optimizer.step()
            with torch.no_grad():
                for mean, latest in zip(
                    self.average.parameters(), self.network.parameters(), strict=True
                ):
                    mean.lerp_(latest, 1 - _AVERAGING)
