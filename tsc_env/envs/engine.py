"""The one implementation under every form of environment."""

import difflib
import itertools
import secrets
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..checks import InputError, brief, is_list, is_whole, refuse_unknown, seed_number, whole_number
from ..game.arrays import MOVE, allocate_scratch
from ..game.deal import allocate_taken
from ..game.state import State
from ..jit.compiler import specialise
from ..limits import require_memory
from ..setup.settings import Settings, check_max_cycles
from .bots import Bots
from .crew import Crew
from .seating import Seating
from .transition import DEAL_NEXT, DEAL_SEEDED, KEEP, Shard, dimensions, transition

# From this many games on, the kernel is compiled for their dimensions: it is then about half as
# fast again, and each new set of dimensions costs a compilation.
FITTED_FROM = 256

# Observations and masks, shaped (games, learners, …). They are new on every call.
Views = tuple[np.ndarray, np.ndarray]


def check_reset_options(options: Any) -> Mapping[str, Any]:
    """Frameworks pass keys of their own, so only one that looks like ours misspelt is refused."""
    if options is None:
        return {}
    if not isinstance(options, Mapping):
        raise InputError(f"a reset's options must be a dict; got {brief(options)}")
    known = "instance", "reset_mask"
    alike = [key for key in options if difflib.get_close_matches(str(key), known, cutoff=0.8)]
    refuse_unknown("option of reset", alike, known)
    return options


class Engine:
    """A batch of games with their learners and bots.

    Callers write checked actions into `inputs`, call `step`, and read `rewards`, `dt`,
    `terminated` and `truncated`. All are shaped (games, learners, …), and are reused.
    """

    def __init__(self, settings: Settings, seating: Seating, games: int = 1, threads: int = 1):
        self.count = whole_number("num_envs", games, 1)
        self._threads = min(whole_number("threads", threads, 1, 1024), self.count)
        codec, shape = settings.codec, (self.count, len(seating.learners))
        self._observations, self._masks = (*shape, codec.observation_size), (*shape, codec.choices)
        needed = 4 * shape[0] * shape[1] * codec.observation_size
        require_memory("one step's observations", needed, "use fewer games, or nearest=")

        self.seating = seating
        self.settings = self._usual = settings
        self.arena = settings.arena(self.count)
        self.learners = codec.allocate(self.count, seating.learners, settings.reward)
        self._bots = Bots(seating, self.count) if seating.bots else None
        self._moves = np.zeros((self.count, codec.players), MOVE)
        self._requests = np.zeros(self.count, np.int8)
        self.rewards, self.dt = np.zeros(shape), np.zeros(shape)
        self.terminated, self.truncated = np.zeros(shape, np.bool_), np.zeros(shape, np.bool_)
        self.started = False
        self._crew = Crew()
        self._connect()

    def reset(
        self, seed: Any, options: Mapping[str, Any] | None, which: np.ndarray | None = None
    ) -> Views:
        """Deal new games, everywhere or only where `which` is true."""
        seeded, seeds = self._seeds(seed)
        instance = check_reset_options(options).get("instance")
        if which is None:
            self._choose_boards(instance)
        elif not self.started and not which.all():
            raise InputError("the first reset must reset every game")
        self._requests[:] = DEAL_NEXT if which is None else np.where(which, DEAL_NEXT, KEEP)
        if len(seeded):
            is_dealt = self._requests[seeded] != KEEP
            self.arena.games.game["seed"][seeded[is_dealt]] = seeds[is_dealt]
            self._requests[seeded[is_dealt]] = DEAL_SEEDED
        self.started = True
        return self._run(True)

    def step(self) -> Views:
        """Play `inputs`. A game that had ended is dealt anew instead."""
        if self._bots is not None:
            self._bots.choose(self.arena, self.learners.seats, self._moves)
        return self._run(False)

    def require_started(self) -> None:
        if not self.started:
            raise InputError("the environment has no game yet; call reset() first")

    def snapshot(self, g: int) -> State:
        self.require_started()
        return self.arena.snapshot(g)

    def ended(self) -> np.ndarray:
        """(games,) whether each is over."""
        return self.terminated[:, 0] | self.truncated[:, 0]

    def set_max_cycles(self, value: Any) -> None:
        value = check_max_cycles(value)
        is_usual = self.settings is self._usual
        usual = self._usual
        options, rules = (
            replace(usual.options, max_cycles=value),
            replace(usual.rules, max_cycles=value),
        )
        self._usual = replace(usual, options=options, rules=rules)
        if is_usual:
            self.settings = self._usual
        self.arena.set_max_cycles(value)

    def close(self) -> None:
        self._crew.close()

    def __getstate__(self) -> dict[str, Any]:
        rebuilt = {"_crew", "_shards", "_call", "inputs"}
        return {name: value for name, value in vars(self).items() if name not in rebuilt}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _crew=Crew())
        self._connect()

    def _connect(self) -> None:
        """Build the kernel's arguments."""
        arena, learners = self.arena, self.learners
        is_heading = self.settings.codec.actions == "heading"
        self.inputs = learners.velocities if is_heading else learners.choices
        bounds = [self.count * part // self._threads for part in range(self._threads + 1)]
        self._shards = [
            Shard(
                first=first,
                last=last,
                draw_seat=self.seating.is_drawn,
                games=arena.games,
                scratch=allocate_scratch(arena.games, arena.grid),
                deck=arena.deck,
                taken=allocate_taken(arena.games),
                learners=learners,
                moves=self._moves,
                requests=self._requests,
                rewards=self.rewards,
                dt=self.dt,
                terminated=self.terminated,
                truncated=self.truncated,
            )
            for first, last in itertools.pairwise(bounds)
        ]
        self._call: Any = None

    def _run(self, is_reset: bool) -> Views:
        observations = np.empty(self._observations, np.float32)
        masks = np.empty(self._masks, np.int8)
        shard, grid = self._shards[0], self.arena.grid
        if self._call is None:
            known = dimensions(shard, observations, masks) if self.count >= FITTED_FROM else None
            arguments = shard, grid, is_reset, observations, masks, known
            self._call, self._known = specialise(transition, *arguments, constants=known), known
        if self._threads == 1:
            self._call(shard, grid, is_reset, observations, masks, self._known)
        else:
            rest = grid, is_reset, observations, masks, self._known
            self._crew.run([partial(self._call, shard, *rest) for shard in self._shards])
        return observations, masks

    def _seeds(self, seed: Any) -> tuple[np.ndarray, np.ndarray]:
        """The games that get a seed, and their seeds. The others go on with their own streams."""
        if is_whole(seed):
            offsets = np.arange(self.count, dtype=np.uint64)
            return np.arange(self.count), offsets + np.uint64(seed_number(seed))
        given: dict[int, int] = {}
        if seed is not None:
            if not is_list(seed) or len(seed) != self.count:
                raise InputError(
                    f"seed must be a whole number, or one for each game; got {brief(seed)}"
                )
            given = {g: seed_number(each) for g, each in enumerate(seed) if each is not None}
        if not self.started:
            given = {g: secrets.randbits(63) for g in range(self.count)} | given
        return np.array(list(given), np.int64), np.array(list(given.values()), np.uint64)

    def _choose_boards(self, instance: Any) -> None:
        """An instance given to `reset` holds until the next reset."""
        settings = self._usual if instance is None else self._usual.with_instance(instance)
        if settings is not self.settings:
            arena = settings.arena(self.count)
            arena.games.game["seed"] = self.arena.games.game["seed"]
            self.settings, self.arena = settings, arena
            if self.learners.listing is not None:
                self.learners.listing[:] = 0  # Its spare entries are read, so must stay in range.
            self._connect()
