"""What a worker is told of a run, and how the user's functions and agents travel to it."""

import pickle
import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import cloudpickle

import tsc_env
from tsc_env import InputError
from tsc_env.internal.toolbox import Settings, name_of
from tsc_env.kit import AgentLike

from ..entrants.identity import Identity


@dataclass(frozen=True)
class Parcel:
    """A user's thing, pickled by itself so that a failure on either side can name it."""

    called: str
    pickled: bytes

    @classmethod
    def of(cls, called: str, thing: Any) -> "Parcel":
        try:
            return cls(called, cloudpickle.dumps(thing))
        except Exception as error:
            raise InputError(
                f"{called} cannot be sent to a worker process ({error}); put it in a module, and "
                "give an agent by its dotted path"
            ) from None

    def opened(self) -> Any:
        try:
            return pickle.loads(self.pickled)
        except (Exception, SystemExit) as error:
            cause = f"{type(error).__name__}: {error}"
            raise InputError(f"{self.called} cannot be loaded there ({cause})") from None


@dataclass(frozen=True)
class Brief:
    """All that a worker needs to know of a run."""

    seed: int
    settings: Parcel
    agents: dict[str, Parcel]
    identities: dict[str, Identity]
    move_timeout: float | None
    panel: frozenset[str]  # the agents that are part of a test, and not what it tests
    is_remote: bool
    isolated: frozenset[str]  # the agents that have a process of their own
    memory_limit: int | None = None  # in MB, for each of those
    assume_same: bool = False
    package_version: str = field(default_factory=lambda: tsc_env.__version__)
    run: str = field(default_factory=lambda: secrets.token_hex(8))  # tells runs apart


def pack_settings(settings: Settings) -> Parcel:
    functions = [
        f"the {option} {name_of(value)}"
        for option, value in (
            ("board function", settings.options.instance),
            ("encoder", settings.options.observation),
            ("reward function", settings.options.reward),
        )
        if callable(value)
    ]
    return Parcel.of(" or ".join(functions) or "the game", settings)


def pack_agents(agents: Mapping[str, AgentLike]) -> dict[str, Parcel]:
    def called(name: str) -> str:
        encoder = getattr(agents[name], "observation", None)
        return f"the agent {name!r}" + f" or its encoder {name_of(encoder)}" * callable(encoder)

    return {name: Parcel.of(called(name), agent) for name, agent in agents.items()}
