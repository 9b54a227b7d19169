"""Small things that many tests need."""

import time
from pathlib import Path

import numpy as np

import tsc_env
from tsc_env.setup.options import Options
from tsc_env.setup.settings import settle

MODULES = {
    name: getattr(tsc_env, f"{name}_v0")
    for name in ("competition", "tour", "dispatch", "meeting", "orienteering")
}


def opening(scenario="competition", seed=0, **options):
    """A game's first state."""
    return settle(scenario, Options(**options)).live_games(1).start(seed)


def board(starts, objects=(), size=16, **parts):
    size = None if "walls" in parts else size
    return tsc_env.Instance(starts=starts, objects=objects, size=size, **parts)


def walls_of(*rows):
    return np.array([[cell == "#" for cell in row] for row in rows])


def states_of(agent, state, seed=0):
    """Every state of a game in which one agent holds every seat of one team."""
    seats = tuple(range(len(state.positions)))
    agent.reset(state.blanked(), seats, seed)
    states = [state]
    while not state.over:
        state = state.step([agent.act(state.blanked(), seat) for seat in seats])
        states.append(state)
    return states


def score(agent, rival, games, first_seed=0, **options):
    """The agent's score over `games` games, two on each board."""
    total = 0.0
    for game in range(games):
        seed, seat = divmod(game, 2)
        agents = [rival, agent] if seat else [agent, rival]
        winners = tsc_env.run_game(agents, seed=first_seed + seed, **options).winners
        total += (seat in winners) / len(winners)
    return total / games


def legal_actions(masks, generator):
    return (masks * (1 + generator.random(masks.shape))).argmax(axis=-1)


def assert_same(first, second):
    """Nested tuples and dicts of arrays are equal."""
    if isinstance(first, dict):
        assert first.keys() == second.keys()
        first, second = tuple(first.values()), tuple(second[key] for key in first)
    if isinstance(first, tuple):
        for one, other in zip(first, second, strict=True):
            assert_same(one, other)
    else:
        np.testing.assert_array_equal(first, second)


def rollout(env, steps, seed=0):
    """Play the highest legal action but waiting, which does not depend on the batch."""
    observations, _ = env.reset(seed=seed)
    seen = []
    for _ in range(steps):
        masks = observations["action_mask"]
        actions = (masks[..., :-1] * np.arange(1, masks.shape[-1])).argmax(axis=-1)
        observations, *rest, infos = env.step(actions)
        seen.append((actions, observations["observation"], masks, *rest, infos["dt"]))
    return tuple(map(np.array, zip(*seen, strict=True)))


def send_rollout(env, answers):
    answers.put(rollout(env, 5))


def ends_soon(process_id, seconds=20):
    """Whether a process has ended, or does so in time. A kill takes effect a moment later."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        try:
            status = Path(f"/proc/{process_id}/stat").read_text()
        except (FileNotFoundError, ProcessLookupError):
            return True
        if status.rpartition(")")[2].split()[0] in "ZX":
            return True
        time.sleep(0.02)
    return False
