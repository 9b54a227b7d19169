"""Says what to install when pictures are asked for without the extra `render`."""

import contextlib
from collections.abc import Iterator

from ..guards.checks import InputError


@contextlib.contextmanager
def needing_render_extra() -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise InputError(
            f"drawing needs pygame-ce and Pillow ({error}): "
            "in tsc-env's folder, pip install '.[render]'"
        ) from None
