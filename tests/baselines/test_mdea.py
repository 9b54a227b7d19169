import itertools

import numpy as np
import pytest
from helpers import board, opening
from numba import njit

from tsc_baselines.agents.mdea import operators
from tsc_baselines.agents.mdea.member import Member
from tsc_baselines.agents.mdea.methods import LOOK_AHEAD, MultiDemic, SinglePopulation
from tsc_baselines.agents.routes.metric import Places
from tsc_baselines.agents.routes.problem import OPEN_PATHS, make_problem
from tsc_baselines.agents.routes.routes import DONE, Routes, make_routes
from tsc_env import make_agent

# Task i lies at x = i. Agent 0 starts just left of them, and agent 1 just right.
LINE = make_problem(
    Places(np.c_[[0, 1, 2, 3, 4, 5, -1, 6], np.zeros(8)]), OPEN_PATHS, 2, "distance"
)
SWAP, MOVE, SPLICE = range(3)


@njit
def operate(kind, problem, routes, first, second, is_marked, loose):
    if kind == SWAP:
        operators.swap_tasks(routes, first, second)
    elif kind == MOVE:
        operators.move_task(problem, routes, first, second[0], second[1] / 10)
    else:
        operators.splice(problem, routes, 0, 2, first, second, is_marked, loose)


@pytest.mark.parametrize(
    ("kind", "first", "second", "child"),
    [
        (SWAP, (0, 2), (1, 3), [[0, 3, 2], [5, 4, 1]]),
        (MOVE, (0, 1), (1, 3), [[1, 2], [5, 0, 4, 3]]),
        (MOVE, (0, 1), (0, 9), [[1, 2, 0], [5, 4, 3]]),
        # Sequence-based: 0 and then the mate's 4, 2. Agent 1 loses 4, and 1 is best put before it.
        (SPLICE, (0, 1), (2, 1), [[0, 1, 4, 2], [5, 3]]),
        # Route-based: agent 1 gets the mate's 3, 0, 5. Then 4 lies on its way to 3.
        (SPLICE, (1, 0), (3, 0), [[1, 2], [4, 3, 0, 5]]),
    ],
)
def test_operators_on_routes_worked_out_on_paper(kind, first, second, child):
    parents = [make_routes(LINE, plan) for plan in ([[0, 1, 2], [5, 4, 3]], [[1, 4, 2], [3, 0, 5]])]
    routes, is_marked = Routes(*map(np.concatenate, zip(*parents, strict=True))), np.zeros(9, bool)
    operate(kind, LINE, routes, first, second, is_marked, np.zeros(9, np.int32))
    assert [route.tolist() for route in routes.listed()] == [*child, [1, 4, 2], [3, 0, 5]]
    assert not is_marked.any()


@pytest.mark.parametrize("method", [SinglePopulation, MultiDemic])
def test_the_update_prunes_done_tasks_and_appends_new_ones(method):
    planner, nothing = method(2, 6, seed=0), np.zeros(0, np.int64)
    planner.update(LINE, nothing, np.arange(6), np.array([1, 1, 0, 0, 0, 1]))
    for _ in range(20):
        planner.evolve(5, np.zeros((2, 2)))
    routes = [route.tolist() for route in planner.routes()]
    assert sum(make_routes(LINE, routes).costs) == 6
    planner.update(LINE, np.array([DONE, 1, 2, 3, 4, 5]), np.array([0]), np.array([1]))
    assert planner.routes()[1][-1] == 0
    assert sorted(np.concatenate(planner.routes())) == list(range(6))


@pytest.mark.parametrize("name", ["ea", "cmdea", *(f"dmdea:radius={r}" for r in (0, 20, 60))])
@pytest.mark.parametrize(
    "options", [{}, {"size": 30, "wall_density": 0.2, "objective": "makespan"}]
)
def test_each_open_task_always_has_exactly_one_agent(name, options):
    for seed in range(2):
        state = opening("dispatch", seed, **{"objects": 14, "arrivals": 5, "size": 80, **options})
        agent = make_agent(name)
        agent.reset(state.blanked(), tuple(range(5)), seed)
        while not state.over:
            moves = [agent.act(state.blanked(), seat) for seat in range(5)]
            held = agent.tasks[np.concatenate(agent.routes)]
            assert sorted(held) == np.flatnonzero(state.present).tolist()
            state = state.step(moves)
        assert state.finished


def test_nothing_is_exchanged_or_evolved_beyond_the_radius(monkeypatch):
    contacts, evolved, radius = set(), set(), 45

    def spy(name, log, others):
        original = getattr(Member, name)

        def watched(member, other, *rest):
            log.update((member.agent, int(each)) for each in others(other))
            return original(member, other, *rest)

        monkeypatch.setattr(Member, name, watched)

    for name in ("learn", "receive", "proposal"):
        spy(name, contacts, lambda other: [other])
    spy("evolve", evolved, list)
    state, agent = (
        opening("dispatch", objects=25, arrivals=0, size=120, objective="distance"),
        make_agent("dmdea", radius=radius),
    )
    agent.reset(state, tuple(range(5)), 0)
    owners, handovers = state.distances.argmin(axis=0), 0
    while not state.over:
        contacts.clear(), evolved.clear()
        moves = [agent.act(state, seat) for seat in range(5)]
        apart = np.linalg.norm(state.positions[:, None] - state.positions, axis=2)
        pairs = list(itertools.product(range(5), repeat=2))
        assert contacts == {(k, j) for k, j in pairs if k != j and apart[k, j] <= radius}
        assert evolved == {pair for pair in pairs if apart[pair] <= radius + LOOK_AHEAD}
        for seat, route in enumerate(agent.routes):
            for task in agent.tasks[route]:
                assert apart[owners[task], seat] <= radius
                handovers += owners[task] != seat
                owners[task] = seat
        state = state.step(moves)
    assert handovers > 2


def test_the_best_individual_never_dies():
    points = np.random.default_rng(0).random((22, 2))
    planner, fitnesses = SinglePopulation(2, 20, seed=0), []
    problem = make_problem(Places(points), OPEN_PATHS, 2, "distance")
    planner.update(problem, np.zeros(0, np.int64), np.arange(20), np.arange(20) % 2)
    for _ in range(12):
        planner.evolve(1, np.zeros((2, 2)))
        fitnesses.append(planner.population.best()[1])
    assert fitnesses == sorted(fitnesses, reverse=True) and fitnesses[-1] < fitnesses[0]


def test_a_new_task_goes_to_the_nearest_agent():
    state = opening("tour", instance=board([[0, 0], [9, 0]], [[8, 0], [1, 0]]))
    agent = make_agent("dmdea:radius=0")
    assert [agent.act(state, seat) for seat in (0, 1)] == [1, 0]


@pytest.mark.parametrize("starts", ["border", "depot"])
def test_in_a_large_race_each_has_a_few_partners_and_each_task_one_owner(starts):
    agent, state = make_agent("cmdea"), opening(teams=[0, 1] * 9, objects=12, starts=starts)
    agent.reset(state, tuple(range(0, 18, 2)), 0)
    agent.act(state, 0)
    partners = [set(member.demes) for member in agent.method.members]
    assert all(4 <= len(own) <= 7 and me in own for me, own in enumerate(partners))
    assert all(me in partners[other] for me, own in enumerate(partners) for other in own)
    assert sorted(np.concatenate(agent.routes)) == list(range(12))


@pytest.mark.parametrize("stops", [1, 2, 30, 120])
def test_a_problems_neighbours_are_those_of_a_stable_sort(stops):
    points = np.random.default_rng(stops).integers(6, size=(stops + 1, 2))
    problem = make_problem(Places(points), OPEN_PATHS, 1, "distance")
    gaps = problem.table[:stops, :stops] - np.eye(stops)
    assert (problem.neighbours == np.argsort(gaps, kind="stable")[:, 1:49]).all()
