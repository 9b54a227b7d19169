"""The MM* paper's Table 1 and Enigma experiment, beside scipy's Dijkstra from every start."""

import argparse
from collections import Counter
from collections.abc import Iterator

import numpy as np
from common import data_file, pin_to_one_core, print_table, timed
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra

import tsc_env
from tsc_baselines import find_meeting

HEURISTICS = "none", "clique", "median", "fastmap"
TOTALS = {"distance": np.sum, "makespan": np.max}


def adjacency(walls: np.ndarray) -> sparse.csr_array:
    cells, free = np.arange(walls.size).reshape(walls.shape), ~walls
    across, down = free[:, 1:] & free[:, :-1], free[1:] & free[:-1]
    first, second = (
        np.r_[cells[:, 1:][across], cells[1:][down]],
        np.r_[cells[:, :-1][across], cells[:-1][down]],
    )
    edges = np.r_[first, second], np.r_[second, first]
    return sparse.csr_array((np.ones(len(edges[0])), edges), shape=(walls.size,) * 2)


def compare(name: str, walls: np.ndarray, instances: int) -> None:
    regions, graph = ndimage.label(~walls)[0], adjacency(walls)
    cells = np.argwhere(regions == np.bincount(regions[~walls]).argmax())[:, ::-1]
    _, preparing = timed(find_meeting, walls, cells[:2], heuristic="fastmap")
    generator = np.random.default_rng(1)

    def rows() -> Iterator[list[object]]:
        for agents in (3, 5, 7, 9):
            spent: Counter[object] = Counter()
            for _ in range(instances):
                starts = generator.choice(cells, agents)
                reach, seconds = timed(dijkstra, graph, indices=starts @ [1, walls.shape[1]])
                spent["scipy"] += seconds
                for objective, total in TOTALS.items():
                    for heuristic in HEURISTICS:
                        options = {"objective": objective, "heuristic": heuristic}
                        found, seconds = timed(find_meeting, walls, starts, **options)
                        assert found.cost == total(reach, axis=0).min()
                        spent[objective, heuristic] += seconds
            for objective in TOTALS:
                ours = [spent[objective, heuristic] for heuristic in HEURISTICS]
                times = [f"{1000 * seconds / instances:.1f}" for seconds in (spent["scipy"], *ours)]
                ratios = [f"{spent['scipy'] / seconds:.0f}×" for seconds in ours[2:]]
                yield [agents, objective, *times, *ratios]

    title = f"{name}: mean ms over {instances} instances. FastMap prepared in {preparing:.2f} s."
    headers = ["agents", "objective", "scipy", *HEURISTICS, "scipy ÷ median", "scipy ÷ fastmap"]
    print_table(title, headers, rows())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=50)
    instances = parser.parse_args().instances
    pin_to_one_core()
    find_meeting(np.zeros((9, 9)), [[0, 0], [8, 8]], heuristic="fastmap")  # compiles
    compare("500×500, 10% walls", np.random.default_rng(0).random((500, 500)) < 0.1, instances)
    compare("Enigma", tsc_env.load(data_file("movingai/Enigma.map"), objects=0).walls, instances)
