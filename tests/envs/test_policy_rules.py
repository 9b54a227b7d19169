"""A policy plays under the rules that it was trained for, or is refused."""

import numpy as np
import pytest
from envs.forms import first_legal

from tsc_env import InputError, PolicyAgent, run_game


def test_a_compass_policy_is_refused_long_steps():
    agent = PolicyAgent(lambda seen: 1, actions="compass")
    with pytest.raises(InputError, match="one cell a step"):
        run_game([agent, "greedy"], wall_density=0.2, seed=0)


def test_a_policy_is_refused_under_rules_that_it_was_not_trained_for():
    compass = PolicyAgent(first_legal, actions="compass")
    heading = PolicyAgent(lambda seen: np.ones(2), actions="heading")
    for agent, options, name in (
        (compass, {"wall_density": 0.2}, "max_dt"),
        (heading, {"max_dt": 1}, "reach"),
        (heading, {"actions": "heading", "max_dt": 3}, "max_dt=3"),
        (PolicyAgent(first_legal, reach=0), {"reach": 2}, "reach"),
        (PolicyAgent(first_legal, max_dt=2), {}, "max_dt"),
    ):
        with pytest.raises(InputError, match=name):
            run_game([agent, "greedy"], **options)
    told = PolicyAgent(heading.policy, actions="heading", max_dt=3)
    assert run_game([told, "greedy"], actions="heading", max_dt=3, seed=0).finished
