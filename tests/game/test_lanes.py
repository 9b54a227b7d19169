import numba
import numpy as np
import pytest

from tsc_env.jit import lanes, lowering
from tsc_env.jit.lanes import WIDTH


def store_numbers(source, target, count):
    lanes.store(target, (3,), lanes.load(source, (0,)), count)


def store_truths(source, target, count):
    lanes.store(target, (3,), lanes.load(source, (0,)) > 0.0, count)


@pytest.mark.parametrize("has_fast_masks", [True, False])
@pytest.mark.parametrize(
    ("store", "dtype"),
    [(store_numbers, np.float64), (store_numbers, np.float32), (store_truths, np.int8)],
)
def test_a_store_writes_its_count_and_no_more(monkeypatch, has_fast_masks, store, dtype):
    """Both ways of storing run on any processor, whichever is faster there."""
    monkeypatch.setattr(lowering, "_has_fast_masks", lambda _: has_fast_masks)
    compiled = numba.njit(store)
    for source in np.random.default_rng(0).normal(size=(5, WIDTH)):
        written = source > 0 if store is store_truths else source
        for count in range(-1, 2 * WIDTH + 2):
            target, expected = np.full((2, 2 * WIDTH), 7, dtype)
            kept = np.clip(count, 0, WIDTH)
            expected[3 : 3 + kept] = written[:kept]
            compiled(source, target, count)
            np.testing.assert_array_equal(target, expected)
