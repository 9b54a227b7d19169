"""An array that `numpy.save` wrote. It is never unpickled."""

import io
import math

import numpy as np

from ...files.coordinates import onto_field
from ...guards.checks import InputError
from ..recipe import Recipe, make_recipe
from ..validation import check_objects

MAGIC = b"\x93NUMPY"


def read_array(content: bytes) -> np.ndarray:
    """A table of numbers."""
    file, header = io.BytesIO(content), np.lib.format
    try:
        is_first = header.read_magic(file) == (1, 0)
        read = header.read_array_header_1_0 if is_first else header.read_array_header_2_0
        shape, is_by_column, dtype = read(file)
    except Exception:  # Its parser raises many kinds.
        raise InputError("the file is damaged, or is not an array that numpy.save wrote") from None
    if dtype.kind not in "iuf" or len(shape) != 2:
        raise InputError(
            f"it holds {dtype} shaped {shape}; save numbers, with a row for each place"
        )
    if min(shape) < 0 or len(content) - file.tell() != math.prod(shape) * dtype.itemsize:
        raise InputError("the file is cut off, or holds more than one array")
    numbers = np.frombuffer(content, dtype, offset=file.tell())
    return numbers.reshape(shape, order="F" if is_by_column else "C").astype(np.float64, order="C")


def is_distances(array: np.ndarray) -> bool:
    return len(array) == array.shape[1] > 2


def board_of_array(array: np.ndarray) -> Recipe:
    if array.shape[1] != 2:
        raise InputError(
            f"it is shaped {array.shape}, and a board needs a row of x and y for each object. "
            "A square table of distances can be planned on but not played on"
        )
    return make_recipe(objects=onto_field(check_objects(array)))
