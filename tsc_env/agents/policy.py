"""A learned policy as an agent, so that it can play in matches and as a bot."""

from collections.abc import Callable
from typing import Any

from ..checks import InputError, brief, whole_number
from ..encoding.codec import Codec, check_encoding
from ..game.moves import Move
from ..game.state import State
from ..limits import MAX_OBJECTS


class PolicyAgent:
    """Plays any function from an observation to an action.

    Give it the `actions`, `nearest` and `mask` that the policy was trained with. With `mask="info"`
    the policy gets the flat vector alone. A smaller board is padded to `objects`, as it is in an
    environment that holds boards of several sizes.
    """

    def __init__(
        self,
        policy: Callable[[Any], Any],
        *,
        actions: str | None = None,
        nearest: int | None = None,
        mask: str | None = None,
        objects: int = 0,
    ) -> None:
        if not callable(policy):
            raise InputError(f"policy must be a function of an observation; got {brief(policy)}")
        check_encoding(actions or "target", nearest, mask)
        self.policy, self.actions, self.nearest, self.mask = policy, actions, nearest, mask
        self.objects = whole_number("objects", objects, 0, MAX_OBJECTS)

    def reset(self, state: State, seats: tuple[int, ...], seed: int) -> None:
        self._codec(state)

    def act(self, state: State, seat: int) -> Move:
        codec = self._codec(state)
        flat, mask, learners = codec.view(state, seat)
        with_mask = codec.mask == "observation"
        action = self.policy({"observation": flat, "action_mask": mask} if with_mask else flat)
        return codec.move_of(action, state, learners)

    def _codec(self, state: State) -> Codec:
        actions = self.actions or ("compass" if state.rules.meeting else "target")
        on_grid = state.grid is not None
        fits = {
            "target": not state.rules.meeting,
            "compass": on_grid,
            "heading": not on_grid and state.rules.max_dt is not None,
        }
        if not fits[actions]:
            raise InputError(f"this policy needs a game that is set up with actions={actions!r}")
        encoding = check_encoding(actions, self.nearest, self.mask)
        objects = max(self.objects, len(state.instance.objects))
        return Codec(*encoding, len(state.rules.teams), objects, on_grid)
