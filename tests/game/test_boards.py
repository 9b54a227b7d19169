import numpy as np
import pytest
from helpers import board, opening, walls_of
from scipy import ndimage

from tsc_env import InputError, Instance


def test_the_default_competition_board():
    seen = set()
    for seed in range(200):
        instance = opening(seed=seed).instance
        places = set(map(tuple, instance.objects.tolist()))
        assert instance.starts.tolist() == [[8, 0], [7, 15]]
        assert len(places) == 21 and not places & {(8, 0), (7, 15)}
        assert sorted(instance.values) == [1] * 17 + [2, 2, 2, 3]
        seen |= places
    assert len(seen) == 16 * 16 - 2 and np.max(list(seen)) == 15


def test_four_border_starts_are_alike_under_a_quarter_turn():
    starts = set(map(tuple, opening(players=4).instance.starts.tolist()))
    assert len(starts) == 4 and starts == {(15 - y, x) for x, y in starts}


def test_the_cooperative_defaults():
    tour, dispatch, meeting = (opening(name) for name in ("tour", "dispatch", "meeting"))
    assert (tour.instance.size, tour.distances.shape) == ((100, 100), (5, 50))
    assert dispatch.instance.appear.tolist() == [0] * 35 + list(range(25, 451, 25))
    assert (dispatch.instance.size, dispatch.rules.max_dt) == ((200, 200), 5)
    assert (meeting.instance.walls.sum(), meeting.distances.shape) == (102, (3, 0))
    objectives = [state.rules.objective for state in (tour, dispatch, meeting)]
    assert objectives == ["makespan", "waiting", "distance"]


@pytest.mark.parametrize("density", [0.1, 0.3, 0.5])
def test_drawn_walls_leave_everything_reachable(density):
    for seed in range(40):
        state = opening(seed=seed, size=(13, 9), wall_density=density)
        walls = state.instance.walls
        assert ndimage.label(~walls)[1] == 1
        assert walls.sum() == round(density * 13 * 9)
        assert Instance(**vars(state.instance)) == state.instance  # It passes every check.


def test_a_full_board_has_an_object_on_every_other_cell():
    assert len(np.unique(opening(size=4, objects=14).instance.objects, axis=0)) == 14


SPLIT = walls_of(".#.", ".#.")


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"objects": [[np.nan, 1]]}, "object 0.*not finite"),
        ({"objects": [[1, 1], [17, 1]]}, r"object 1 at \(17, 1\) lies outside"),
        ({"objects": [[1, 1], [1]]}, "different lengths"),
        ({"objects": [["1", "1"]]}, "numbers only"),
        ({"objects": np.ones((20_001, 2))}, "limit is 20,000"),
        ({"starts": np.ones((65, 2))}, "limit is 64"),
        ({"starts": []}, "at least one player"),
        ({"values": [0]}, "above 0"),
        ({"values": [1, 1]}, "each of 1 objects"),
        ({"appear": [-1]}, "0 or more"),
        ({"size": (3, np.inf)}, "size"),
        ({"walls": SPLIT, "starts": [[1, 1]]}, r"start 0 at \(1, 1\) is on a wall"),
        ({"walls": SPLIT, "starts": [[3, 0]]}, "off the 3×2 map"),
        ({"walls": SPLIT, "starts": [[0.5, 0]]}, "whole cell"),
        ({"walls": SPLIT, "starts": [[0, 0], [2, 0]]}, "start 1.*cannot be reached"),
        ({"walls": SPLIT, "objects": [[2, 1]]}, r"object 0 at \(2, 1\) cannot be reached"),
        ({"walls": SPLIT, "appear": [0.5]}, "times are whole"),
        ({"walls": np.zeros((2, 2049))}, "2048"),
    ],
)
def test_a_bad_board_is_refused(parts, message):
    with pytest.raises(InputError, match=message):
        board(**{"starts": [[0, 0]], "objects": [[0, 1]], **parts})


def test_an_instance_keeps_its_own_copy():
    objects = np.array([[1.0, 2.0]])
    instance = board([[0, 0]], objects)
    objects[0, 0] = 9
    assert instance.objects.tolist() == [[1, 2]] and not instance.objects.flags.writeable


def test_border_starts_on_a_field_of_real_coordinates():
    starts = opening("tour", size=1, players=4, starts="border").instance.starts
    assert starts.tolist() == [[0.5, 0], [1, 0.5], [0.5, 1], [0, 0.5]]


def test_border_starts_keep_off_walls_and_within_the_objects_region():
    walls = walls_of("##.##", "#####", "#...#", "#...#", "#####")
    instance = board([[1, 2]], [[3, 3]], walls=walls)
    assert opening(instance=instance, starts="border").positions.tolist() == [[2, 2], [2, 3]]
