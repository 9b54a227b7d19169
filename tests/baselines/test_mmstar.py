import itertools
import json

import numpy as np
import pytest
from helpers import board, opening, states_of, walls_of
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra

import tsc_env
from tsc_baselines import find_meeting
from tsc_env import InputError, make_agent

TOTALS = {"distance": np.sum, "makespan": np.max}
HEURISTICS = "none", "clique", "median", "fastmap", "auto"


def grid_distances(walls, starts):
    """(starts, height, width), by scipy."""
    height, width = walls.shape
    path = [sparse.eye(side, k=1) for side in (height, width)]
    lattice = sparse.kron(path[0], sparse.eye(width)) + sparse.kron(sparse.eye(height), path[1])
    free = sparse.diags((~walls).ravel() * 1.0)
    graph = sparse.csr_array(free @ lattice @ free)
    graph.eliminate_zeros()
    sources = np.asarray(starts, int) @ [1, width]
    return dijkstra(graph, directed=False, indices=sources).reshape(-1, height, width)


def connected_cells(walls, count, generator):
    regions = ndimage.label(~walls)[0]
    return generator.choice(np.argwhere(regions == np.bincount(regions[~walls]).argmax()), count)[
        :, ::-1
    ]


def check_on_grid(walls, starts):
    reach = grid_distances(walls, starts)
    for (objective, total), heuristic in itertools.product(TOTALS.items(), HEURISTICS):
        found = find_meeting(walls, starts, objective=objective, heuristic=heuristic)
        assert found.cost == total(reach, axis=0).min()
        x, y = found.meeting
        for start, path, steps in zip(starts, found.paths, reach[:, y, x], strict=True):
            assert (*path[0], *path[-1], len(path) - 1) == (*start, x, y, steps)
            assert (abs(np.diff(path, axis=0)).sum(axis=1) == 1).all()
            assert not walls[path[:, 1], path[:, 0]].any()
        assert found.expanded == found.expanded_at.sum() and not found.expanded_at[walls].any()


def test_random_grids_match_brute_force():
    generator = np.random.default_rng(0)
    for case in range(200):
        walls = generator.random(generator.integers(1, 18, 2)) < generator.random() * 0.4
        walls[0, 0] = False
        starts = connected_cells(walls, 1 + case % 7, generator)
        check_on_grid(walls, np.vstack((starts, starts[: case % 3 // 2])))  # Some share a start.


@pytest.mark.parametrize("large", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_the_public_maps_match_brute_force(data, large):
    for path in sorted(data.glob("movingai/*.map")):
        if (path.stat().st_size > 20_000) == large:
            walls = tsc_env.load(path, objects=0).walls
            check_on_grid(walls, connected_cells(walls, 5, np.random.default_rng(0)))


@pytest.mark.parametrize("is_directed", [False, True])
def test_random_graphs_match_brute_force(is_directed):
    generator = np.random.default_rng(1)
    for case in range(120):
        nodes = int(generator.integers(2, 30))
        points = generator.integers(6, size=(nodes, 2))  # Repeated points give edges of cost 0.
        is_edge = (generator.random((nodes, nodes)) < 0.1) | np.roll(
            np.eye(nodes, dtype=bool), 1, 1
        )
        costs = abs(points[:, None] - points).sum(axis=2) * (1 + generator.random(is_edge.shape))
        if not is_directed:
            is_edge, costs = is_edge | is_edge.T, np.maximum(costs, costs.T)
        graph = sparse.coo_array((costs[is_edge], np.nonzero(is_edge)), shape=is_edge.shape)
        starts = generator.integers(nodes, size=1 + case % 5)
        reach = dijkstra(graph.tocsr(), indices=starts)
        for (objective, total), heuristic in itertools.product(TOTALS.items(), HEURISTICS):
            options = {"objective": objective, "heuristic": heuristic, "coordinates": points}
            found = find_meeting(graph, starts, **options)
            assert found.cost == pytest.approx(total(reach, axis=0).min())
            assert all(is_edge[path[:-1], path[1:]].all() for path in found.paths)
            assert [(p[0], p[-1]) for p in found.paths] == [(s, found.meeting) for s in starts]
            lengths = [costs[path[:-1], path[1:]].sum() for path in found.paths]
            assert total(lengths) == pytest.approx(found.cost)


def test_heuristics_spare_work():
    walls = np.random.default_rng(0).random((60, 60)) < 0.1
    starts = connected_cells(walls, 5, np.random.default_rng(2))
    for objective in TOTALS:
        none, clique, median, fastmap = (
            find_meeting(walls, starts, objective=objective, heuristic=heuristic).expanded
            for heuristic in HEURISTICS[:4]
        )
        assert median <= clique < none / 1.5 and fastmap < none


def test_a_heuristic_that_overestimates_is_refused():
    diagonal, points = sparse.csr_array([[0, 2**0.5], [2**0.5, 0]]), [[0, 0], [1, 1]]
    with pytest.raises(InputError, match=r"median .* not admissible here: the edge from 0 to 1"):
        find_meeting(diagonal, [0, 1], heuristic="median", coordinates=points)
    with pytest.raises(InputError, match="not admissible on a graph without coordinates"):
        find_meeting(diagonal, [0, 1], heuristic="clique")
    with pytest.raises(InputError, match=r"clique .* not admissible"):
        find_meeting(diagonal / 2, [0, 1], heuristic="clique", coordinates=points)
    for heuristic in ("clique", "auto"):  # In straight lines it is admissible.
        assert (
            find_meeting(diagonal, [0, 1], heuristic=heuristic, coordinates=points).cost == 2**0.5
        )


@pytest.mark.parametrize(
    ("graph", "starts", "message"),
    [
        (walls_of(".#."), [[0, 0], [1, 0]], r"start 1 at \(1, 0\) is on a wall"),
        (walls_of(".#."), [[0, 3]], r"start 0 at \(0, 3\) is off the 3×1 map"),
        (walls_of(".#."), [[0, 0], [2, 0]], "start 1 .* cannot be reached from start 0"),
        (sparse.csr_array([[0, 1], [-2, 0]]), [0], "the edge from 1 to 0 costs -2"),
        (sparse.csr_array([[0, np.nan], [1, 0]]), [0], "the edge from 0 to 1 costs nan"),
        (
            sparse.csr_array([[0, 1, 0], [1, 0, 0], [0, 0, 0]]),
            [0, 1, 2],
            "start 2 at node 2 cannot",
        ),
        (sparse.csr_array([[0, 1], [1, 0]]), [0, 2], "start 1 must be .* from 0 to 1"),
        (sparse.csr_array([[0, 1]]), [0], "square"),
        (sparse.csr_array([[0, 1], [1, 0]]), [], "the number of starts"),
    ],
)
def test_bad_input_says_which_and_where(graph, starts, message):
    with pytest.raises(InputError, match=message):
        find_meeting(graph, starts)


@pytest.mark.parametrize("objective", TOTALS)
def test_the_team_meets_at_the_least_cost(objective):
    for seed in range(25):
        state = opening(
            "meeting", seed, objective=objective, players=2 + seed % 4, wall_density=0.3
        )
        end = states_of(make_agent("mmstar"), state)[-1]
        reach = grid_distances(state.instance.walls, state.positions)
        assert end.finished and end.cost == TOTALS[objective](reach, axis=0).min()


def test_it_replans_when_a_teammate_strays():
    corridor = board([[0, 0], [10, 0]], walls=walls_of("." * 21))

    def walks_away(state, seat):
        return 20.0, 0.0

    end = tsc_env.run_game(
        ["mmstar", walks_away], scenario="meeting", instance=corridor, objective="makespan"
    )
    assert end.finished and end.time == 20


@pytest.mark.parametrize("walls", [{}, {"walls": np.zeros((16, 16))}])
def test_it_passes_up_a_near_object_for_a_far_cluster(walls):
    objects = [[0, 0], [9, 0], [10, 0], [9, 1], [10, 1], [11, 0]]
    state = opening(instance=board([[4, 0], [15, 15]], objects, **walls))
    assert make_agent("greedy").act(state, 0) == 0
    assert make_agent("mmstar").act(state, 0) == 1


def test_the_command_gives_json_and_one_line_errors(cli, tmp_path):
    path = tmp_path / "hall.map"
    path.write_text("type octile\nheight 2\nwidth 5\nmap\n.....\n@@.@@\n")
    starts = "--start", "0,0", "--start", "4,0", "--start", "2,1"
    status, out, _ = cli("meet", path, *starts, "--json", "--plot", tmp_path / "meet.svg")
    found = json.loads(out)
    assert (status, found["cost"], found["meeting"]) == (0, 5, [2, 0])
    assert found["paths"][2] == [[2, 1], [2, 0]] and found["expanded"] > 0 < found["seconds"]
    assert (tmp_path / "meet.svg").read_text().startswith("<?xml")
    error = "tsc-env: error: start 1 at (0, 1) is on a wall\n"
    assert cli("meet", path, "--start", "0,0", "--start", "0,1") == (2, "", error)


def test_the_command_takes_starts_from_a_scenario_file(cli, data):
    scenario = data / "movingai" / "den312d.map.scen"
    rows = [line.split() for line in scenario.read_text().splitlines()[1:5]]
    for arguments in ([scenario], [scenario.with_suffix(""), "--scen", scenario]):
        paths = json.loads(cli("meet", *arguments, "--players", 4, "--json")[1])["paths"]
        assert [path[0] for path in paths] == [[int(row[4]), int(row[5])] for row in rows]
