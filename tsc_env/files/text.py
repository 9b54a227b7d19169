"""The one way that we open and write text."""

import contextlib
import gzip
import os
import re
import secrets
import shutil
import warnings
import zlib
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path

import webencodings

from ..guards.checks import InputError, InputWarning, brief
from ..guards.limits import MAX_FILE_BYTES
from .foreign import refuse_foreign

FilePath = str | os.PathLike[str]

_NAMES = ContextVar("file", default="")
_FILLED_LINE = re.compile(r"\S.*")
_UNREAD = "\N{REPLACEMENT CHARACTER}"  # what stands for a byte that could not be decoded


@contextlib.contextmanager
def naming(path: FilePath) -> Iterator[None]:
    """Start each error raised inside with the file's name."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a file is given by its path; got {brief(path)}")
    outer = _NAMES.set(f"{os.fspath(path)}: ")
    try:
        yield
    except InputError as error:
        raise InputError(f"{os.fspath(path)}: {error}") from None
    finally:
        _NAMES.reset(outer)


def warn(message: str) -> None:
    """Tell the user what was assumed or left out, with the name of the file that is being read."""
    warnings.warn(_NAMES.get() + message, InputWarning, stacklevel=2)


def at_home(path: FilePath) -> Path:
    """With a leading ~ as the home folder. `Path`'s own way raises on a name such as ~old.csv."""
    return Path(os.path.expanduser(path))  # noqa: PTH111


def is_stream(path: Path) -> bool:
    """Whether it is a pipe or a device, such as /dev/stdout, which is written but not replaced."""
    return path.is_fifo() or path.is_char_device()


def read_text(path: FilePath) -> str:
    """A file's text with \\n for line ends, gzipped or not."""
    return as_text(read_bytes(path))


def as_text(content: bytes) -> str:
    """Of UTF-8, or UTF-16 with its mark. Of a code page only the letters in ASCII are read."""
    refuse_foreign(content)
    text, _ = webencodings.decode(content, "utf-8")
    if "\0" in text:
        raise InputError("this is not a text file, or not in an encoding that we read; use UTF-8")
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text


def legible(text: str, line: int) -> str:
    """For text that is put to use, such as a name. A remark may have letters that were not read."""
    if (place := text.find(_UNREAD)) >= 0:
        line += text.count("\n", 0, place)
        raise InputError(
            f"line {line} has a letter that is not in UTF-8, and we would have to guess it; "
            "save the file as UTF-8, which a spreadsheet calls CSV UTF-8"
        )
    return text


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """Each line that is not blank, with its number, one at a time."""
    start, number = 0, 1
    while found := _FILLED_LINE.search(text, start):
        begin = max(text.rfind("\n", start, found.start()) + 1, start)
        number += text.count("\n", start, begin)
        start = found.end()
        yield number, text[begin:start]


def write_text(path: FilePath, text: str) -> None:
    write_bytes(path, text.encode())


def write_bytes(path: FilePath, content: bytes) -> None:
    """Replace a file in one move, so that a failed write leaves the old one whole."""
    with naming(path):
        target = at_home(path)
        packed = gzip.compress(content, mtime=0) if target.suffix == ".gz" else content
        try:
            if is_stream(target):
                target.write_bytes(packed)
            else:
                _replace(target.resolve(), packed)
        except OSError as error:
            raise InputError(f"cannot write the file: {error.strerror}") from None


def _replace(target: Path, content: bytes) -> None:
    draft = target.parent / f".{secrets.token_hex(8)}.tmp"
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.is_file():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def read_bytes(path: FilePath) -> bytes:
    """Unpacked, if it is gzipped."""
    try:
        with at_home(path).open("rb") as file:
            is_packed = file.peek(2)[:2] == b"\x1f\x8b"
            content = (gzip.GzipFile(fileobj=file) if is_packed else file).read(MAX_FILE_BYTES + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError("the gzip file is damaged or cut off") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read the file: {getattr(error, 'strerror', error)}") from None
    if len(content) > MAX_FILE_BYTES:
        verb = "unpacks to" if is_packed else "is"
        raise InputError(f"the file {verb} more than the limit of {MAX_FILE_BYTES // 2**20} MB")
    return content
