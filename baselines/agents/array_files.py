"""Files of weights: an .npz of plain arrays, which loads without running any code."""

import io
import zipfile
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from tsc_env import InputError
from tsc_env.internal.toolbox import MAX_FILE_BYTES, at_home, write_bytes
from tsc_env.kit import FilePath


def write_arrays(path: FilePath, arrays: Mapping[str, Any]) -> None:
    content = io.BytesIO()
    np.savez(content, **arrays)
    write_bytes(path, content.getvalue())


def read_arrays(path: FilePath) -> dict[str, np.ndarray]:
    try:
        with zipfile.ZipFile(at_home(path)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) <= MAX_FILE_BYTES:
                return {
                    name.removesuffix(".npy"): np.lib.format.read_array(
                        io.BytesIO(archive.read(name)), allow_pickle=False
                    )
                    for name in archive.namelist()
                    if name.endswith(".npy")
                }
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror or error}") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError, MemoryError):
        raise InputError("the file is cut off, damaged, or not an .npz of plain arrays") from None
    raise InputError(f"the file unpacks to more than the limit of {MAX_FILE_BYTES // 2**20} MB")


def check_shapes(arrays: Mapping[str, np.ndarray], shapes: Mapping[str, tuple[int, ...]]) -> None:
    """Each of `shapes` must be among the `arrays`, as finite float32."""
    for name, shape in shapes.items():
        if (array := arrays.get(name)) is None:
            raise InputError(f"the weights lack {name}")
        if array.shape != shape or array.dtype != np.float32:
            raise InputError(
                f"{name} must be float32 shaped {shape}; got {array.dtype} shaped {array.shape}"
            )
        if not np.isfinite(array).all():
            raise InputError(f"{name} holds numbers that are not finite; the training diverged")
