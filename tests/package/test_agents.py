import sys

import numpy as np
import pytest
from helpers import opening

from tsc_env import WAIT, InputError, PolicyAgent, competition_v0, make_agent, run_game


class Counting:
    def __init__(self):
        self.resets = []

    def reset(self, state, seats, seed):
        self.resets.append(seats)

    def act(self, state, seat):
        return int(state.distances[seat].argmin())


def test_options_come_after_a_colon_or_as_keywords():
    agent = make_agent(" maxmax: depth=3, k=0.5, prune=False", width=2)
    assert (agent.depth, agent.k, agent.prune, agent.width) == (3, 0.5, False, 2)


def test_a_dotted_path_finds_an_agent_in_the_current_folder(tmp_path, monkeypatch):
    (tmp_path / "own_agent.py").write_text("def fixed(state, seat, target=0):\n    return target\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    assert make_agent("own_agent.fixed:target=4").act(opening(), 0) == 4
    with pytest.raises(InputError, match=r"without \.py"):
        make_agent("own_agent.py")


@pytest.mark.parametrize(
    ("agent", "message"),
    [
        ("maxmax:depth", "key=value"),
        ("maxmax:depth=2,depth=3", "each once"),
        ("maxmax:depth=__import__('os')", "depth must be a whole number"),
        ("no_such_module.Agent", "cannot import"),
        (7, "not an agent"),
        (lambda state: 0, r"cannot be called as \(state, seat\)"),
    ],
)
def test_what_is_not_an_agent_is_refused(agent, message):
    with pytest.raises(InputError, match=message):
        make_agent(agent)


def test_one_object_serves_a_team_and_rivals_get_a_copy():
    agent = Counting()
    run_game([agent, agent], teams=[0, 1, 0, 1], seed=0)
    assert agent.resets == [(0, 2)]


def test_a_game_of_waiting_is_cut_off_and_drawn():
    result = run_game([lambda state, seat: WAIT] * 2, seed=0, max_cycles=7)
    assert (result.finished, result.steps, result.time, result.winners) == (False, 7, 7, (0, 1))


def test_a_policy_plays_a_match_as_it_plays_the_environment():
    def policy(observation):
        legal = np.flatnonzero(observation["action_mask"][:-1])
        return legal[int(1e4 * abs(observation["observation"].sum())) % len(legal)]

    env = competition_v0.parallel_env(nearest=4, bots={"player_0": "greedy"})
    observations, _ = env.reset(seed=9)
    while env.agents:
        observations, *_ = env.step({"player_1": policy(observations["player_1"])})
    result = run_game(["greedy", PolicyAgent(policy, nearest=4)], seed=9)
    assert (result.time, *result.scores) == (env.game.time, *env.game.scores)


def test_a_policy_sees_a_small_board_padded_as_it_was_in_training():
    small, large = (run_game(["greedy"] * 2, objects=n, seed=0).replay.board for n in (3, 19))
    env, seen = competition_v0.parallel_env(instance=large), []
    wanted = env.reset(options={"instance": small})[0]["player_0"]
    agent = PolicyAgent(lambda observation: seen.append(observation) or 19, objects=19)
    assert not run_game([agent, "greedy"], instance=small).travelled[0]
    assert all(np.array_equal(seen[0][part], wanted[part]) for part in wanted)
