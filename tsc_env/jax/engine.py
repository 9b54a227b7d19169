"""What both adapters share: a game with its learners and bots, as arrays by learner."""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from ..boards.instance import Instance
from ..envs.roles import Roles
from ..guards.checks import InputError, brief, is_list
from ..setup.settings import Settings
from . import encoding, outcome
from .bots import BOTS
from .dealing import deal, given_parts
from .game import Board, Game, Moves
from .options import checked, lacking
from .rules import begin, step


class EnvState(NamedTuple):
    game: Game
    seats: Array  # (learners,)


class Engine:
    def __init__(self, settings: Settings, roles: Roles) -> None:
        for bot in roles.bots:
            if not isinstance(bot, str) or bot not in BOTS:
                raise lacking(f"the bot {brief(bot)}, but only {', '.join(BOTS)}")
        self.settings, self.roles = settings, roles
        self.rules, self.codec = settings.rules, settings.codec

    def reset(self, key: Array) -> EnvState:
        if not self.roles.is_drawn:
            return self.begin(deal(self.settings, key))
        dealing, seating = jax.random.split(key)
        seats = jax.random.randint(seating, (1,), 0, self.codec.players, jnp.int32)
        return self.begin(deal(self.settings, dealing))._replace(seats=seats)

    def begin(self, board: Board) -> EnvState:
        return EnvState(begin(self.rules, board), jnp.array(self.roles.learners, jnp.int32))

    def boards(self, instances: Sequence[Instance]) -> Board:
        """Ours, with a row for each. They are checked as a reset of the other forms would."""
        if not is_list(instances) or not all(isinstance(each, Instance) for each in instances):
            raise InputError(
                f"reset_to needs an Instance or a list of them; got {brief(instances)}"
            )
        if any(each.walls is not None for each in instances):
            raise lacking("an instance with walls")
        settings = checked(self.settings.with_options({"instance": list(instances)}))
        if settings.codec.objects > self.codec.objects:
            raise InputError(
                f"the board has {settings.codec.objects} objects, and this environment's states "
                f"hold {self.codec.objects}; make it with that many"
            )
        return given_parts(settings)

    def step(
        self, key: Array, state: EnvState, actions: Array
    ) -> tuple[EnvState, Array, dict[str, Array]]:
        """The next state, and each learner's reward and infos. A game that is over stays so."""
        before = state.game
        after = step(self.rules, before, self._moves(key, state, actions))
        after = jax.tree.map(lambda old, new: jnp.where(before.over, old, new), before, after)
        paid = outcome.rewards(self.rules, str(self.settings.reward), before, after)
        infos = outcome.ending(self.rules, not self.settings.scenario.cooperative, after)
        infos["dt"] = jnp.full_like(paid, after.time - before.time)
        own_infos = {name: self._own(state, info) for name, info in infos.items()}
        return state._replace(game=after), self._own(state, paid * ~before.over), own_infos

    def observe(self, state: EnvState) -> list[Array]:
        seats = list(state.seats) if self.roles.is_drawn else self.roles.learners
        return encoding.observe(self.rules, self.codec, state.game, seats)

    def legal_actions(self, state: EnvState) -> Array:
        if self.codec.actions == "heading":
            raise InputError("heading actions have no mask")
        return self._own(state, encoding.legal_actions(self.rules, self.codec, state.game))

    def checked_action(self, whose: str, action: Array) -> Array:
        """Its shape and type are known when it is traced, though its value is not."""
        action, is_heading = jnp.asarray(action), self.codec.actions == "heading"
        if is_heading and action.shape == (2,):
            return action.astype(float)
        if not is_heading and action.shape in ((), (1,)) and action.dtype.kind in "iu":
            return action.reshape(()).astype(jnp.int32)
        wanted = "two numbers" if is_heading else "a whole number"
        raise InputError(
            f"{whose} must be {wanted}; got {action.dtype} shaped {action.shape}. "
            "For many games at once, use jax.vmap"
        )

    def _own(self, state: EnvState, by_seat: Array) -> Array:
        return by_seat[state.seats] if self.roles.bots else by_seat

    def _moves(self, key: Array, state: EnvState, actions: Array) -> Moves:
        if not self.roles.bots:
            return encoding.decode(self.rules, self.codec, state.game, actions)
        by_seat = jnp.zeros((self.codec.players, *actions.shape[1:]), actions.dtype)
        by_seat = by_seat.at[state.seats].set(actions)
        targets, points = encoding.decode(self.rules, self.codec, state.game, by_seat)
        holders = jnp.asarray(self.roles.holders)[state.seats[0]]
        for number, name in enumerate(self.roles.bots):
            chosen = BOTS[str(name)](self.rules, state.game, key)
            targets = jnp.where(holders == number, chosen, targets)
        return Moves(targets, points)
