"""A learned policy as an agent, so that it can play in matches and as a bot."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from ..agents.seats import check_mask, check_reset, check_seat
from ..encoding.codec import HEADING_REACH, Codec, mask_place
from ..encoding.own_observations import Encoder, part_of
from ..game.arrays import POINT, WAIT, select
from ..game.moves import Move
from ..guards.checks import InputError, brief, flag, whole_number
from ..guards.limits import MAX_OBJECTS
from ..setup.options import Options
from ..states.state import Batch, State


class PolicyAgent:
    """Plays any function from an observation to an action.

    Give it the `observation`, `actions`, `nearest`, `mask` and `sight` that `policy` was trained
    with. With `mask="info"` the policy gets the observation without the mask. A smaller board is
    padded to `objects`, as it is in an environment that holds boards of several sizes. Given the
    `max_dt` and `reach` of its training, it refuses a game with others.

    With `batched`, the policy is never copied. It is called once a step, with a row for each game
    and seat that the agent holds, and returns an action for each row.
    """

    observation: str | Encoder | None = None

    def __init__(
        self,
        policy: Callable[[Any], Any],
        *,
        actions: str | None = None,
        nearest: int | None = None,
        mask: str | None = None,
        objects: int = 0,
        sight: float | None = None,
        max_dt: float | None = None,
        reach: float | None = None,
        batched: bool = False,
        observation: Literal["flat", "entities"] | Encoder | None = None,
    ) -> None:
        if not callable(policy):
            raise InputError(f"policy must be a function of an observation; got {brief(policy)}")
        given = Options(
            actions=actions, nearest=nearest, mask=mask, sight=sight, max_dt=max_dt, reach=reach
        )
        self.policy, self.actions, self.mask = policy, actions, mask
        self.observation = Options(observation=observation).observation
        self.nearest, self.sight = given.nearest, given.sight
        self.max_dt, self.reach = given.max_dt, given.reach
        self.objects = whole_number("objects", objects, 0, MAX_OBJECTS)
        self.batched = flag("batched", batched)

    def reset(self, state: State, seats: tuple[int, ...], seed: int) -> None:
        """Refuse the game in `state` if the policy was not trained for it.

        The `seats` that it holds and the `seed` are checked, and change nothing.
        """
        check_reset(state, seats, seed)
        self._codec(state, len(state.instance.objects))

    def act(self, state: State, seat: int) -> Move:
        """Show the policy what `seat` observes in `state`, and return its action as a move."""
        seat = check_seat(state, seat)
        codec = self._codec(state, len(state.instance.objects))
        target, x, y = self._ask(codec, state, np.array([seat]))[0].tolist()
        return (x, y) if target == POINT else target

    @property
    def act_batch(self) -> Callable[[Batch, np.ndarray], np.ndarray]:
        """Only an agent that is `batched` has it."""
        if not self.batched:
            raise AttributeError("act_batch needs PolicyAgent(batched=True)")
        return self._act_batch

    def _act_batch(self, batch: Batch, seats: np.ndarray) -> np.ndarray:
        asked = np.nonzero(check_mask(batch, seats))
        codec = self._codec(batch, batch.values.shape[1])
        is_target = codec.actions == "target"
        answer = np.full(batch.scores.shape, WAIT) if is_target else batch.positions.copy()
        if len(asked[0]):
            moves = self._ask(codec, batch, asked[1], asked[0])
            points = np.column_stack((moves["x"], moves["y"]))
            answer[asked] = moves["target"] if is_target else points
        return answer

    def _ask(
        self, codec: Codec, game: State | Batch, seats: np.ndarray, rows: np.ndarray | None = None
    ) -> np.ndarray:
        """A MOVE for each of `seats`, in a state or in those `rows` of a batch."""
        games = game.arrays if rows is None else select(game.arrays, rows)
        seen: Any
        seen, masks, learners = codec.view_all(games, game.grid, seats)
        if codec.encoder is not None:
            batch = game.repeat(1) if isinstance(game, State) else game[np.asarray(rows)]
            seen = codec.encode(codec.seen_space(lambda: batch), batch, learners.seats)
        elif codec.observation == "entities":
            seen = codec.split(seen)
        own, shape = (np.s_[:, 0], (len(masks),)) if self.batched else (np.s_[0, 0], ())
        seen = part_of(seen, own)
        if codec.mask == "observation":
            seen = codec.with_mask(seen, masks[own])
        whose = "the policy's actions" if self.batched else "the policy's action"
        return codec.moves_of(codec.check_actions(self.policy(seen), shape, whose), games, learners)

    def _codec(self, game: State | Batch, objects: int) -> Codec:
        rules, on_grid = game.rules, game.grid is not None
        actions = self.actions or ("compass" if rules.meeting else "target")
        if actions == "compass" and on_grid and rules.max_dt != 1:
            raise InputError(
                "this policy moves one cell a step, so it needs a game with max_dt=1; "
                "set the game up with actions='compass'"
            )
        fits = {
            "target": not rules.meeting,
            "compass": on_grid,
            "heading": not on_grid and rules.max_dt is not None,
        }
        if not fits[actions]:
            raise InputError(f"this policy needs a game that is set up with actions={actions!r}")
        for name, usual in (("max_dt", 1.0), ("reach", HEADING_REACH)):
            _check_rule(name, getattr(self, name), getattr(rules, name), usual, actions)
        return Codec(
            actions=actions,
            nearest=self.nearest,
            mask=mask_place(actions, self.mask or "observation"),
            players=len(rules.teams),
            objects=max(self.objects, objects),
            on_grid=on_grid,
            sight=self.sight,
            observation=self.observation or "flat",
            extras=rules.extra_bits,
        )


def _check_rule(name: str, trained: Any, played: Any, usual: float, actions: str) -> None:
    if trained not in (None, played):
        raise InputError(
            f"this policy was trained with {name}={trained:g}, and the game has {name}={played}; "
            "set the game up as the training was"
        )
    if trained is None and actions == "heading" and played != usual:
        raise InputError(
            f"heading actions have {name}={usual:g} by default, and this game has {played:g}. Set "
            f"the game up as the training was; or if it was, give the agent {name}={played:g} too"
        )
