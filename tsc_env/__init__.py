"""The Traveling-Salesman Competition, for Gymnasium and PettingZoo."""

from . import competition_v0, dispatch_v0, meeting_v0, orienteering_v0, tour_v0
from .agents.pool import Pool
from .agents.protocol import Agent
from .agents.registry import make_agent
from .boards.instance import Instance
from .encoding.own_observations import Encoder
from .envs.forms import register_scenarios as _register_scenarios
from .game.arrays import WAIT
from .guards.checks import InputError
from .play.match import Result, run_game
from .play.policy import PolicyAgent
from .replays.reading import load_replay
from .replays.recording import record_replays
from .replays.replay import Replay
from .setup.loading import load
from .states.state import Batch, State

__version__ = "0.3.0"

__all__ = [
    "WAIT",
    "Agent",
    "Batch",
    "Encoder",
    "InputError",
    "Instance",
    "PolicyAgent",
    "Pool",
    "Replay",
    "Result",
    "State",
    "competition_v0",
    "dispatch_v0",
    "load",
    "load_replay",
    "make_agent",
    "meeting_v0",
    "orienteering_v0",
    "record_replays",
    "run_game",
    "tour_v0",
]

_register_scenarios()
