"""Shows a saved model each game as its training did, or refuses the game."""

import contextlib
import inspect
import pickle
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np
from gymnasium import spaces

from tsc_env import Encoder, InputError, PolicyAgent, State
from tsc_env.internal.toolbox import naming
from tsc_env.kit import FilePath, Move, brief, check_seat, flag, refuse_rules, refuse_unknown

from .saved import Normalizer, as_parts, file_named, load_model, load_normalizer
from .showing import Frames, Misfit, Presenter
from .stacking import BY_SB3

_SHOWN_RULES = "home", "deadline", "travel_cost", "speeds"  # Each makes our observations longer.


@dataclass(frozen=True)
class _Memory:
    """What a seat carries into a step."""

    frames: Frames = field(default_factory=dict)
    recurrent: Any = None


class Sb3(PolicyAgent):
    """The Stable-Baselines3 model saved at `path`. Loading unpickles it, so trust the file.

    `normalize` is the file that its `VecNormalize` saved. Flattened observations and a recurrent
    state are found from the model. So are stacked frames, if only one way of stacking fits it.
    Otherwise it is refused until `stacking` names one, such as "VecFrameStack" or
    "FrameStackObservation"; the refusal lists those that fit.

    A model that was trained on `Sb3VecEnv` also knows its `observation`, `actions`, `nearest`,
    `sight`, `max_dt` and `reach`. For any other, give those that it had. A smaller board is padded
    to `objects`. Unless it is `deterministic`, it draws each move by its odds, from the game's
    seed. `rules` names the extra rules that it may be shown, as in "ties+travel_cost", in place of
    those that it trained with.
    """

    def __init__(
        self,
        path: FilePath,
        actions: str | None = None,
        nearest: int | None = None,
        *,
        normalize: FilePath | bool | None = None,
        stacking: str | None = None,
        sight: float | None = None,
        max_dt: float | None = None,
        reach: float | None = None,
        observation: Literal["flat", "entities"] | Encoder | None = None,
        objects: int = 0,
        deterministic: bool = True,
        rules: str | Sequence[str] | None = None,
    ) -> None:
        self.deterministic = flag("deterministic", deterministic)
        if not isinstance(stacking, str | None):
            raise InputError(f"stacking must be a name, such as {BY_SB3}; got {brief(stacking)}")
        self.rules = None if rules is None else _rule_names(rules)
        given = {"actions": actions, "nearest": nearest, "sight": sight}
        given |= {"max_dt": max_dt, "reach": reach}
        self.files = [_with_suffix(file_named(path))]
        normalizer = Normalizer({})
        with naming(self.files[0]):
            self._saved = load_model(self.files[0])
            self._model, trained = self._saved.policy, self._saved.training
            settled: Any = {k: trained.get(k) if v is None else v for k, v in given.items()}
            settled["observation"] = self._its_observation() if observation is None else observation
            super().__init__(self._predict, objects=objects, **settled)
        if normalize is not None and not isinstance(normalize, bool):
            self.files.append(file_named(normalize))
            with naming(self.files[1]):
                normalizer = load_normalizer(self.files[1])
        with naming(self.files[0]):
            self._check_model(bool(normalizer.spreads), may_differ=normalize is False)
            if self._saved.is_doubtful and sight is None and self.sight is not None:
                raise InputError(
                    "this model does not tell whether it last trained on the Sb3VecEnv that it was "
                    f"made with, which had sight={self.sight:g}; give the sight that it last had, "
                    "or if it saw everything, one that is wider than the board"
                )
        self._presenter = Presenter(self._saved, normalizer, stacking)
        self._is_masked = "action_masks" in inspect.signature(self._model.predict).parameters
        # By seat: the last step that it saw, with its memory before and after.
        self._memories: dict[int, tuple[int, _Memory, _Memory]] = {}
        self._seed = 0

    def reset(self, state: State, seats: tuple[int, ...], seed: int) -> None:
        super().reset(state, seats, seed)
        self._check_game(state)
        self._memories, self._seed = {}, seed

    def act(self, state: State, seat: int) -> Move:
        seat = check_seat(state, seat)
        self._check_game(state)
        step, before, after = self._memories.get(seat, (-1, _Memory(), _Memory()))
        self._memory = before if step == state.steps else after if step < state.steps else _Memory()
        before, self._game_codec = self._memory, self._codec(state, len(state.instance.objects))
        with self._drawing(seat, state.steps):
            move = self._move(state, seat)
        self._memories[seat] = state.steps, before, self._memory
        return move

    def _move(self, state: State, seat: int) -> Move:
        try:
            return super().act(state, seat)
        except Misfit as error:
            if not state.rules.extras:
                raise
            rules = ", ".join(state.rules.extras)
            raise InputError(f"{error}. This game has the extra rules: {rules}") from None

    def _its_observation(self) -> Any:
        saved, space = self._saved.training.get("observation"), self._model.observation_space
        if saved is None:
            has_entities = isinstance(space, spaces.Dict) and "header" in space.spaces
            return "entities" if has_entities else None
        try:
            return saved if isinstance(saved, str) else pickle.loads(saved)
        except Exception as error:  # Unpickling can raise anything.
            cause = f"does not load ({error})" if saved else "could not be saved with it"
            raise InputError(
                f"this model was trained on an encoder that {cause}; "
                "give it as make_agent('sb3', path=FILE, observation=encoder)"
            ) from error

    def _check_model(self, is_normalizing: bool, may_differ: bool) -> None:
        if self._saved.was_changed(self._is_encoded) and not (is_normalizing or may_differ):
            raise InputError(
                "this model was trained on observations that a wrapper had normalized or changed. "
                "Save its VecNormalize, and give sb3:path=FILE,normalize=FILE; "
                "or to play it without, normalize=false"
            )
        if is_normalizing and self._saved.is_changed is False:
            raise InputError("this model's observations were not normalized; drop normalize")
        actor = getattr(self._model, "actor", self._model)
        if not self.deterministic and not hasattr(actor, "action_dist"):
            raise InputError("deterministic=false needs a model with odds, such as PPO's or SAC's")

    def _check_game(self, state: State) -> None:
        trained, rules = self._saved.training, state.rules
        try:
            refuse_rules(state, "this sb3 model", self._known_rules())
        except InputError as error:
            hint = f"to play it even so, give the agent rules={'+'.join(rules.extras)}"
            raise InputError(f"{error}; {hint}") from None
        if self.rules is None and (lost := set(trained.get("rules", ())) - set(rules.extras)):
            raise InputError(
                f"this model was trained with the rule {min(lost)}, which the game lacks; "
                f"to play it even so, give the agent rules={'+'.join(trained['rules'])}"
            )
        if "max_dt" in trained and self.max_dt is None and rules.max_dt is not None:
            raise InputError(
                f"this model was trained with no max_dt, and the game has {rules.max_dt:g}; "
                "to play it even so, give the agent that max_dt"
            )

    def _known_rules(self) -> Sequence[str]:
        if self.rules is not None:
            return self.rules
        if self._saved.training or self._is_encoded:
            return self._saved.training.get("rules", ())
        return _SHOWN_RULES  # The model does not tell, but its size will.

    @property
    def _is_encoded(self) -> bool:
        return not isinstance(self.observation, str | None)

    @contextlib.contextmanager
    def _drawing(self, seat: int, step: int) -> Iterator[None]:
        """Torch draws from its global generator, which is left as it was."""
        if self.deterministic:
            yield
            return
        import torch

        with torch.random.fork_rng(devices=[]):
            seed = np.random.SeedSequence([self._seed, seat, step]).generate_state(1).item()
            torch.default_generator.manual_seed(seed)
            actor = getattr(self._model, "actor", self._model)
            if getattr(actor, "use_sde", False):
                actor.reset_noise()
            yield

    def _predict(self, observation: Any) -> np.ndarray:
        parts, options = as_parts(observation), dict[str, Any]()
        if self._is_masked:
            options["action_masks"] = parts.get("action_mask")
        if isinstance(parts.get("observation"), dict):  # An encoder's parts stand beside the mask.
            own = as_parts(parts.pop("observation"))
            parts |= own
        if hasattr(self._model, "lstm_actor"):
            options["state"] = self._memory.recurrent
        seen, frames = self._presenter.show(parts, self._game_codec, self._memory.frames)
        action, recurrent = self._model.predict(seen, deterministic=self.deterministic, **options)
        self._memory = _Memory(frames, recurrent)
        return action


def _rule_names(rules: Any) -> tuple[str, ...]:
    names = rules.split("+") if isinstance(rules, str) else rules
    names = tuple(map(str, names)) if isinstance(names, Sequence) else (str(names),)
    refuse_unknown("rule", names, [*_SHOWN_RULES, "ties"])
    return names


def _with_suffix(path: Path) -> Path:
    """`model.save` adds it, so users leave it out."""
    return path if path.is_file() else path.with_name(f"{path.name}.zip")
