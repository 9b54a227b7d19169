"""The one implementation under every form of environment."""

import itertools
import secrets
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..boards.deal import allocate_taken
from ..game.arrays import MOVE, allocate_scratch
from ..guards.checks import InputError, whole_number
from ..guards.limits import require_memory, require_room
from ..jit.compiler import specialise
from ..replays.log import GameLog
from ..replays.recorder import Recorder
from ..setup.options import MAX_CYCLES
from ..setup.settings import Settings
from ..states.state import State
from .bots import Bots
from .resets import read_seeds, settings_for
from .roles import Roles, seat_bots
from .threads import Threads
from .transition import (
    DEAL_NEXT,
    DEAL_SEEDED,
    ENDING,
    KEEP,
    Shard,
    dimensions,
    drawn_seat,
    transition,
)

# From this many games on, the kernel is compiled for their dimensions: it is then about half as
# fast again, and each new set of dimensions costs a compilation.
FITTED_FROM = 256
_ROW_BYTES = 200  # of a learner's actions, rewards and infos in a step, at most

# Observations and masks, shaped (games, learners, …). They are new on every call.
Views = tuple[np.ndarray, np.ndarray]


class Engine:
    """A batch of games with their learners and bots.

    Callers write checked actions into `inputs`, call `step`, and read `rewards`, `dt`,
    `terminated`, `truncated` and `endings`. All are shaped (games, learners, …), and are reused.
    """

    recorder: Recorder | None = None

    def __init__(
        self,
        settings: Settings,
        roles: Roles,
        games: int = 1,
        threads: int = 1,
        most_steps: int = MAX_CYCLES,
    ) -> None:
        self.count = whole_number("num_envs", games, 1)
        self._threads = min(whole_number("threads", threads, 1, 1024), self.count)
        self._most_steps = whole_number("max_episode_steps", most_steps, 1, MAX_CYCLES)
        codec, shape = settings.codec, (self.count, len(roles.learners))
        self._observations, self._masks = (*shape, codec.observation_size), (*shape, codec.choices)
        outputs = shape[0] * shape[1] * (4 * codec.observation_size + codec.choices)
        require_memory("one step's observations", outputs, "use fewer games, or nearest=")

        self.settings = self._usual = settings
        self.live = settings.live_games(self.count)
        # The caller still holds the last step's outputs while the next are made.
        needed = 2 * outputs + shape[0] * shape[1] * _ROW_BYTES + self.live.untouched_bytes()
        require_room(f"stepping {self.count:,} games", needed, "use fewer games, or nearest=")
        self.learners = codec.allocate(self.count, roles.learners, settings.reward)
        self.roles = self._usual_roles = roles
        self.bots = Bots(self.count, codec.players)
        self.bots.seat(roles, settings.rules.teams)
        self._moves = np.zeros((self.count, codec.players), MOVE)
        self._requests = np.zeros(self.count, np.int8)
        self.rewards, self.dt = np.zeros(shape), np.zeros(shape)
        self.terminated, self.truncated = np.zeros(shape, np.bool_), np.zeros(shape, np.bool_)
        self.endings = np.zeros(shape, ENDING)
        self.started = self._is_seeded = False
        self._origin: State | None = None  # what each game is played on from
        self._workers = Threads()
        self._connect()

    def reset(
        self, seed: Any, options: Mapping[str, Any], which: np.ndarray | None = None
    ) -> Views:
        """Deal new games, everywhere or only where `which` is true.

        The options hold until the next reset of every game.
        """
        seeds = read_seeds(seed, self.count)
        if which is None:
            if options or self.settings is not self._usual or self.roles is not self._usual_roles:
                self._adopt(dict(options))
        elif not self.started and not which.all():
            raise InputError("the first reset must reset every game")
        elif options:
            raise InputError(f"{next(iter(options))} can be given only to a reset of every game")
        self._is_seeded |= len(seeds) > 0
        if isinstance(seeds, dict):
            seeds = self._unasked_seeds(which is None) | seeds
        self._requests[:] = DEAL_NEXT if which is None else np.where(which, DEAL_NEXT, KEEP)
        if len(seeds):
            rows = np.arange(self.count)
            if isinstance(seeds, dict):
                rows, seeds = np.array(list(seeds)), np.array(list(seeds.values()), np.uint64)
            is_dealt = self._requests[rows] != KEEP
            self.live.games.game["seed"][rows[is_dealt]] = seeds[is_dealt]
            self._requests[rows[is_dealt]] = DEAL_SEEDED
        self.started = True
        return self._begin(self._run(True))

    def step(self) -> Views:
        """Play `inputs`. A game that had ended is dealt anew instead."""
        if self.roles.bots:
            self.bots.choose(self.live, self._moves)
        return self._begin(self._run(False))

    def dealt(self) -> np.ndarray:
        """The games that the last call dealt."""
        return self._requests.nonzero()[0]

    def set_bots(self, bots: Any) -> None:
        """From each game's next episode on."""
        self._usual_roles = self._seat(bots)
        usual, is_usual = self._usual, self.settings is self._usual
        self._usual = replace(usual, options=usual.options.changed(bots=bots))
        changed = replace(self.settings, options=self.settings.options.changed(bots=bots))
        self.settings = self._usual if is_usual else changed

    def require_started(self) -> None:
        if not self.started:
            raise InputError("the environment has no game yet; call reset() first")

    def snapshot(self, g: int) -> State:
        self.require_started()
        return self.live.snapshot(g)

    def ended(self) -> np.ndarray:
        """(games,) whether each is over."""
        return self.terminated[:, 0] | self.truncated[:, 0]

    def set_max_cycles(self, value: Any) -> None:
        value = whole_number("max_cycles", value, 1, MAX_CYCLES)
        is_usual = self.settings is self._usual
        usual = self._usual
        options, rules = (
            usual.options.changed(max_cycles=value),
            replace(usual.rules, max_cycles=value),
        )
        self._usual = replace(usual, options=options, rules=rules)
        if is_usual:
            self.settings = self._usual
        self.live.set_max_cycles(value)

    def close(self) -> None:
        self._workers.close()

    def __getstate__(self) -> dict[str, Any]:
        rebuilt = {"_workers", "_shards", "_call", "inputs"}
        return {name: value for name, value in vars(self).items() if name not in rebuilt}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _workers=Threads())
        self._connect()

    def _connect(self) -> None:
        """Build the kernel's arguments."""
        live, learners = self.live, self.learners
        is_heading = self.settings.codec.actions == "heading"
        self.inputs = learners.velocities if is_heading else learners.choices
        bounds = [self.count * part // self._threads for part in range(self._threads + 1)]
        self._shards = [
            Shard(
                first=first,
                last=last,
                draw_seat=self.roles.is_drawn,
                most_steps=self._most_steps + (self._origin.steps if self._origin else 0),
                games=live.games,
                scratch=allocate_scratch(live.games, live.grid),
                recipes=live.recipes,
                taken=allocate_taken(live.games),
                learners=learners,
                moves=self._moves,
                requests=self._requests,
                rewards=self.rewards,
                dt=self.dt,
                terminated=self.terminated,
                truncated=self.truncated,
                endings=self.endings,
            )
            for first, last in itertools.pairwise(bounds)
        ]
        self._call: Any = None

    def _run(self, is_reset: bool) -> Views:
        observations = np.empty(self._observations, np.float32)
        masks = np.empty(self._masks, np.int8)
        shard, grid = self._shards[0], self.live.grid
        if self._call is None:
            known = dimensions(shard, observations, masks) if self.count >= FITTED_FROM else None
            arguments = shard, grid, is_reset, observations, masks, known
            self._call, self._known = specialise(transition, *arguments, constants=known), known
        if self._threads == 1:
            self._call(shard, grid, is_reset, observations, masks, self._known)
        else:
            rest = grid, is_reset, observations, masks, self._known
            self._workers.run([partial(self._call, shard, *rest) for shard in self._shards])
        return observations, masks

    def _begin(self, views: Views) -> Views:
        """Finish setting up the games that the kernel has just dealt, and log them all."""
        if self._origin is not None or self.roles.bots:
            views = self._set_up_dealt(views)
        if self.recorder is not None:
            scenario = self.settings.scenario.name
            logs = {g: GameLog(scenario, self.bots.names(g)) for g in self.dealt().tolist()}
            self.recorder.follow(self.live, logs)
        return views

    def _set_up_dealt(self, views: Views) -> Views:
        if not len(rows := self.dealt()):
            return views
        if self._origin is not None:
            self.live.resume(self._origin, rows)
            if self.roles.is_drawn:
                self.learners.seats[rows] = drawn_seat(self._origin.arrays)
            self._requests[:] = KEEP
            views = self._run(True)
            self._requests[rows] = DEAL_NEXT  # for `dealt`
        if self.roles.bots:
            self.bots.begin(self.live, rows, self.learners.seats)
        return views

    def _unasked_seeds(self, is_every_game: bool) -> dict[int, int]:
        """For games that are given none. Those left out go on with their own streams."""
        if is_every_game and self._origin is not None:
            return dict.fromkeys(range(self.count), self._origin.arrays.game["seed"].item())
        # There is no stream until the user gives a seed, or copies would share it.
        if not self.started or (is_every_game and not self._is_seeded):
            return {g: secrets.randbits(63) for g in range(self.count)}
        return {}

    def _adopt(self, changes: dict[str, Any]) -> None:
        """All that can fail comes before anything is changed."""
        origin, settings, live = changes.pop("state", None), self._usual, self.live
        if origin is not None:
            settings = settings_for(origin, settings, changes)
        elif changes:
            settings = settings.with_options(changes)
        if settings is not self.settings:
            live = settings.live_games(self.count)
            live.games.game["seed"] = self.live.games.game["seed"]
        if "bots" in changes:
            self._seat(changes["bots"])
        elif self.roles is not self._usual_roles:
            self.roles = self._usual_roles
            self.bots.seat(self.roles, settings.rules.teams)
        if settings is not self.settings:
            self.settings, self.live, self._origin = settings, live, origin
            self.learners = settings.codec.allocate(
                self.count, self.roles.learners, settings.reward
            )
            self._connect()

    def _seat(self, bots: Any) -> Roles:
        roles = seat_bots(bots, self.roles)
        self.bots.seat(roles, self.settings.rules.teams)
        self.roles = roles
        return roles
