"""Arrays that `numpy.save` or `numpy.savez` wrote. They are never unpickled."""

import io
import math
import re
import zipfile

import numpy as np

from ...files.coordinates import onto_field
from ...files.foreign import PICKLE, refuse_foreign
from ...guards.checks import InputError
from ...guards.limits import MAX_FILE_BYTES
from ..recipe import Recipe, make_recipe, require_room_for_boards
from ..validation import check_objects

_MAGIC = b"\x93NUMPY"
_ZIP = b"PK"
_FIRST_MEMBER_IS_NPY = re.compile(rb"PK\x03\x04.{26}[^\0]*\.npy", re.DOTALL)


def is_from_numpy(content: bytes) -> bool:
    return content.startswith(_MAGIC) or bool(_FIRST_MEMBER_IS_NPY.match(content[:512]))


def read_array(content: bytes) -> np.ndarray:
    """The one table of numbers in a .npy or .npz file: a board's points, or distances."""
    arrays = _read_arrays(content)
    if (count := sum(map(_count_boards, arrays))) > 1:
        raise InputError(
            f"it holds {count:,} boards; give a set as instance=, or take one out with numpy"
        )
    return arrays[0].reshape(arrays[0].shape[-2:])


def read_boards(content: bytes) -> list[Recipe]:
    """Those of a .npy or .npz file."""
    arrays = _read_arrays(content)
    require_room_for_boards(sum(map(_count_boards, arrays)), sum(a.size for a in arrays) // 2)
    return [board for array in arrays for board in boards_of_array(array)]


def boards_of_array(array: np.ndarray) -> list[Recipe]:
    """One board from (objects, 2), or a set of them from (boards, objects, 2)."""
    if array.ndim == 2:
        return [board_of_array(array)]
    require_room_for_boards(_count_boards(array), array.size // 2)
    boards = []
    for index, points in enumerate(array):
        try:
            boards.append(board_of_array(points))
        except InputError as error:
            raise InputError(f"board {index}: {error}") from None
    return boards


def _count_boards(array: np.ndarray) -> int:
    if array.ndim == 2:
        return 1
    if array.ndim != 3 or array.shape[2] != 2 or not array.size:
        raise InputError(
            f"it is shaped {array.shape}; a board is (objects, 2), "
            "and a set of boards is (boards, objects, 2)"
        )
    return len(array)


def _read_arrays(content: bytes) -> list[np.ndarray]:
    if not is_from_numpy(content):
        refuse_foreign(content)
    return _read_archive(content) if content.startswith(_ZIP) else [_read_numbers(content)]


def _read_archive(content: bytes) -> list[np.ndarray]:
    """Its one array, or those that were saved without names. Names would mean parts of a board."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        members = archive.infolist()
        is_small = sum(member.file_size for member in members) <= MAX_FILE_BYTES
        contents = list(map(archive.read, members)) if is_small else []
    except Exception:  # Each way of packing raises its own kinds.
        raise InputError("the file is damaged, or is not one that numpy.savez wrote") from None
    if not is_small:
        raise InputError(f"the file unpacks to more than the limit of {MAX_FILE_BYTES // 2**20} MB")
    names = [member.filename.removesuffix(".npy") for member in members]
    if not names or (len(names) > 1 and names != [f"arr_{n}" for n in range(len(names))]):
        raise InputError(
            f"it holds the arrays {', '.join(names[:8]) or '(none)'}, and we would have to guess "
            "what each is. Load it with numpy, and give the array of points or a list of Instances"
        )
    return list(map(_read_numbers, contents))


def _read_numbers(content: bytes) -> np.ndarray:
    file, header = io.BytesIO(content), np.lib.format
    try:
        is_first = header.read_magic(file) == (1, 0)
        read = header.read_array_header_1_0 if is_first else header.read_array_header_2_0
        shape, is_by_column, dtype = read(file)
    except Exception:  # Its parser raises many kinds.
        raise InputError("the file is damaged, or is not an array that numpy.save wrote") from None
    if dtype.hasobject:
        raise InputError(f"it holds objects of Python, so {PICKLE}")
    if dtype.kind not in "iuf" or not shape:
        raise InputError(
            f"it holds {dtype} shaped {shape}; save numbers, with a row for each place"
        )
    if min(shape) < 0 or len(content) - file.tell() != math.prod(shape) * dtype.itemsize:
        raise InputError("the file is cut off, or holds more than one array")
    numbers = np.frombuffer(content, dtype, offset=file.tell())
    return numbers.reshape(shape, order="F" if is_by_column else "C")


def is_distances(array: np.ndarray) -> bool:
    return len(array) == array.shape[1] > 2


def board_of_array(array: np.ndarray) -> Recipe:
    if array.shape[1] != 2:
        raise InputError(
            f"it is shaped {array.shape}, and a board needs a row of x and y for each object. "
            "A square table of distances can be planned on but not played on"
        )
    objects, is_shifted = onto_field(check_objects(array))
    return make_recipe(objects=objects, is_moved=is_shifted)
