"""What Windows needs in place of `fork` and of sessions."""

# mypy: disable-error-code="attr-defined"

import ctypes
import os
import subprocess
from typing import Any

# From winnt.h. The limits are a JOBOBJECT_EXTENDED_LIMIT_INFORMATION, as 18 words of 64 bits.
_KILL_ON_CLOSE, _EXTENDED_LIMITS, _MAY_JOIN_AND_END = 0x2000, 9, 0x0101
_WORDS, _FLAGS = 18, 2


def handing_down(handle: int) -> dict[str, Any]:
    """The options of `Popen` by which a new process inherits the handle."""
    os.set_handle_inheritable(handle, True)
    return {"startupinfo": subprocess.STARTUPINFO(lpAttributeList={"handle_list": [handle]})}


class Job:
    """The process and all that it starts end when this closes, as it does when we die.

    A process cannot watch for that itself: `getppid` goes on naming a parent that has died.
    """

    def __init__(self, pid: int) -> None:
        windows = ctypes.WinDLL("kernel32", use_last_error=True)
        windows.CreateJobObjectW.restype = windows.OpenProcess.restype = ctypes.c_void_p
        job = ctypes.c_void_p(windows.CreateJobObjectW(None, None))
        process = ctypes.c_void_p(windows.OpenProcess(_MAY_JOIN_AND_END, False, pid))
        limits = (ctypes.c_uint64 * _WORDS)()
        limits[_FLAGS] = _KILL_ON_CLOSE
        if not (
            windows.SetInformationJobObject(job, _EXTENDED_LIMITS, limits, ctypes.sizeof(limits))
            and windows.AssignProcessToJobObject(job, process)
        ):
            raise ctypes.WinError(ctypes.get_last_error())
        windows.CloseHandle(process)
        self._windows, self._open = windows, [job]

    def close(self) -> None:
        while self._open:
            self._windows.CloseHandle(self._open.pop())
