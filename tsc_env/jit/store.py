"""The files that hold machine code: where they are, and who writes each.

A file is named by all that it depends on, so it is never rewritten and needs no index.
"""

import contextlib
import hashlib
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path

_SEAL_BYTES = 32
_PATIENCE_SECONDS = 300  # for another process to compile a kernel: it may have been suspended
_KEPT_SECONDS = 7 * 24 * 3600


def folders_for(source: Path, chosen: str) -> Iterator[Path]:
    """In order: under the one that the user chose, beside the source, and at home."""
    if chosen:
        yield Path(chosen, "tsc_env")
    yield source.parent / "__pycache__"
    if given := os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"):
        yield Path(given, "tsc_env")
    else:
        with contextlib.suppress(RuntimeError):  # A container's user may have no home.
            yield Path.home() / ".cache" / "tsc_env"


def read(path: Path) -> bytes | None:
    """None if the file is missing or damaged. Damaged machine code would still run."""
    with contextlib.suppress(OSError):
        content = path.read_bytes()
        seal, code = content[:_SEAL_BYTES], content[_SEAL_BYTES:]
        if seal == hashlib.sha256(code).digest():
            return code
    return None


def write(path: Path, code: bytes) -> None:
    """Write `kernel.version.variant.nbc`, and remove that kernel's old files of other versions.

    Recent ones stay, since the kernels of one factory are versions that are all in use.
    """
    draft = path.with_suffix(f".{os.urandom(4).hex()}.tmp")
    kernel, version, _ = path.stem.rsplit(".", 2)
    with contextlib.suppress(OSError):  # A full disk costs time, not the run.
        try:
            draft.write_bytes(hashlib.sha256(code).digest() + code)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
        for other in path.parent.glob(f"{kernel}.*.nbc"):
            if version not in other.name and other.stat().st_mtime < time.time() - _KEPT_SECONDS:
                other.unlink()


@contextlib.contextmanager
def turn_to_write(path: Path) -> Iterator[None]:
    """Wait until no other process is making this file. Raises OSError if it cannot be written."""
    import filelock  # Slow to import, and a run that compiles nothing never needs it.

    path.parent.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(path.with_suffix(".lock"))
    with contextlib.suppress(filelock.Timeout, NotImplementedError):  # The lock only saves work.
        lock.acquire(_PATIENCE_SECONDS)
    try:
        yield
    finally:
        lock.release()
        with contextlib.suppress(OSError):
            path.with_suffix(".lock").unlink()
