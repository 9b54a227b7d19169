"""No public call reaches a kernel unchecked, and no cache or limit is taken on trust."""

import contextlib
import os
import subprocess
import sys
import warnings

import numpy as np
import pytest
from helpers import MODULES, opening
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from tsc_baselines import solve
from tsc_env import InputError, PolicyAgent, Pool, make_agent
from tsc_env.agents.registry import registered_agents
from tsc_env.guards.limits import cgroup_limits
from tsc_env.setup.options import OPTIONS

AGENTS = [
    *sorted(registered_agents().keys() - {"sb3"}),
    PolicyAgent(np.argmax, batched=True),
    Pool(["greedy"]),
]


@pytest.mark.parametrize("given", AGENTS, ids=lambda agent: agent if isinstance(agent, str) else "")
def test_every_agent_refuses_a_seat_or_a_mask_that_is_not_there(given):
    agent, state = make_agent(given), opening(objects=5)
    for seat in (-1, 2, 10**6, 0.5, None):
        with pytest.raises(InputError, match="no seat"):
            agent.act(state, seat)
        with pytest.raises(InputError, match="no seat"):
            agent.reset(state, (seat,), 0)
    for seats in (np.ones((10**4, 9), bool), np.ones(2, bool), np.full((3, 2), 7), None):
        with (
            pytest.raises(InputError, match="seats")
            if hasattr(agent, "act_batch")
            else contextlib.nullcontext()
        ):
            getattr(agent, "act_batch", lambda *_: None)(state.repeat(3), seats)


SMALL = st.integers(-3, 9)
ANYTHING = st.recursive(
    st.one_of(
        SMALL,
        st.sampled_from([None, True, "", "random", "compass", 2**63, -(2**70), 1e300, {}]),
        st.floats(-9, 9) | st.sampled_from([np.nan, np.inf]),
        arrays.arrays(
            st.sampled_from([np.int8, np.uint64, np.int64, np.bool_, np.float32]),
            st.sampled_from([(), (0,), (2,), (3,), (3, 2), (3, 3), (3, 2, 2), (3, 3, 2), (0, 2)]),
            elements={"min_value": 0, "max_value": 1},
        ),
    ),
    lambda inner: st.lists(inner, max_size=3),
    max_leaves=6,
)
BOARDS = [
    ("competition", {"objects": 5, "size": 6}),
    ("competition", {"objects": 5, "size": 6, "wall_density": 0.2}),
    ("meeting", {"size": 6}),
]
NAMES = ["random", "greedy", "voronoi", "mmstar", "maxmax:depth=2", "ppo"]


@pytest.mark.slow
@settings(
    max_examples=int(os.environ.get("TSC_FUZZ_CASES", 400)), suppress_health_check=list(HealthCheck)
)
@given(
    st.sampled_from(BOARDS),
    st.sampled_from(NAMES),
    st.sampled_from(list(OPTIONS)),
    ANYTHING,
    ANYTHING,
)
def test_whatever_is_given_the_only_error_is_ours(setting, name, option, first, second):
    (scenario, options), agent = setting, make_agent(name)
    state, env = opening(scenario, **options), MODULES[scenario].batch_env(3, **options)
    batch, everyone = state.repeat(3), np.ones((3, len(state.scores)), bool)
    env.reset(seed=0)
    for call in (
        lambda: state.step(first),
        lambda: state.step([first, second, first][: len(state.scores)]),
        lambda: state.repeat(first),
        lambda: batch.step(first),
        lambda: batch[first],
        lambda: agent.reset(state, first, second),
        lambda: agent.act(state, first),
        lambda: agent.act(first, 0),
        lambda: batch.step(agent.act_batch(batch, first)),
        lambda: agent.act_batch(batch[first], everyone[:0]),
        lambda: PolicyAgent(lambda seen: first).act(state, 0),
        lambda: PolicyAgent(lambda seen: first, batched=True).act_batch(batch, second),
        lambda: Pool(["greedy", "random"], first).add(name, second),
        lambda: solve(state, first),
        lambda: env.step(first),
        lambda: env.split(first),
        lambda: env.set_attr(option, first) if option != "render_mode" else None,
        lambda: env.reset(seed=first, options={"reset_mask": second}),
        lambda: env.reset(options={option: first}),
        lambda: env.reset(options={"state": first}),
        lambda: env.step(np.zeros(env.action_space.shape, int)),
    ):
        with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore"):
            call()


KERNEL = """
from tsc_env.kit import kernel

@kernel
def double(number):
    return 2 * number

print(double(21))
"""


@pytest.mark.slow
def test_code_that_is_damaged_or_was_made_another_way_is_compiled_again(tmp_path):
    def compiles(**variables):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), **variables}
        done = subprocess.run(
            [sys.executable, script], env=environment, capture_output=True, check=True
        )
        assert done.stdout == b"42\n"
        return b"compiling" in done.stderr

    (script := tmp_path / "mine.py").write_text(KERNEL)
    assert [compiles(NUMBA_OPT="0"), compiles(), compiles()] == [True, True, False]
    for path in tmp_path.rglob("*.nbc"):
        content = path.read_bytes()
        code = content.index(b"\x7fELF") + 64
        path.write_bytes(content[:code] + bytes(200) + content[code + 200 :])
    assert [compiles(), compiles()] == [True, False]


@pytest.mark.parametrize("limit", ["RLIMIT_AS", "RLIMIT_DATA"])
def test_a_batch_whose_steps_would_not_fit_is_refused_at_once(limit):
    script = f"""
import resource, tsc_env
resource.setrlimit(resource.{limit}, (4 << 30, 4 << 30))
try:
    tsc_env.competition_v0.batch_env(1_000_000)
except tsc_env.InputError as error:
    print(error)
"""
    assert "use fewer games" in subprocess.check_output([sys.executable, "-c", script], text=True)


def test_the_limits_of_every_cgroup_above_the_process_count(tmp_path):
    for name, content in {
        "proc/self/cgroup": "0::/jobs/mine\n4:cpu,memory:/old\n3:pids:/other\n",
        "sys/fs/cgroup/jobs/mine/memory.max": "max\n",
        "sys/fs/cgroup/jobs/memory.max": "500\n",
        "sys/fs/cgroup/memory/old/memory.limit_in_bytes": "700\n",
    }.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content)
    assert set(cgroup_limits(tmp_path)) == {500, 700}
