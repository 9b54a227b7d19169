"""Limits the memory of this process, as well as each system lets us."""

import ctypes
import os
import sys
import threading
import time

OUT_OF_MEMORY = 86  # the exit status, where the limit is watched and not set
_BETWEEN_LOOKS = 0.02  # seconds
_JOB_MEMORY, _KILL_ON_JOB_CLOSE, _EXTENDED_LIMITS = 0x200, 0x2000, 9  # from winnt.h


def limit_memory(limit: int) -> None:
    """To `limit` bytes. Raises OSError if the system will not."""
    if sys.platform == "win32":
        _join_a_job(limit)
    elif sys.platform == "linux":
        import resource

        most = resource.getrlimit(resource.RLIMIT_DATA)[1]
        limit = limit if most == resource.RLIM_INFINITY else min(limit, most)
        resource.setrlimit(resource.RLIMIT_DATA, (limit, limit))
    else:  # macOS takes such a limit, and does not hold a process to it.
        threading.Thread(target=watch_memory, args=(limit,), daemon=True).start()


def watch_memory(limit: int) -> None:
    """End the process once it has held more."""
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    while resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit <= limit:
        time.sleep(_BETWEEN_LOOKS)
    os._exit(OUT_OF_MEMORY)


class _JobLimits(ctypes.Structure):
    """JOBOBJECT_EXTENDED_LIMIT_INFORMATION, in a 64-bit process."""

    _fields_ = (
        ("time_limits", ctypes.c_int64 * 2),
        ("flags", ctypes.c_uint32),
        ("other_basic_limits", ctypes.c_uint64 * 5),
        ("io_counters", ctypes.c_uint64 * 6),
        ("process_memory", ctypes.c_size_t),
        ("job_memory", ctypes.c_size_t),
        ("peaks", ctypes.c_size_t * 2),
    )


def _join_a_job(limit: int) -> None:
    """The job closes when this process ends, and that ends any which it started."""
    if sys.platform == "win32":
        windows = ctypes.WinDLL("kernel32", use_last_error=True)
        windows.CreateJobObjectW.restype = windows.GetCurrentProcess.restype = ctypes.c_void_p
        job = ctypes.c_void_p(windows.CreateJobObjectW(None, None))
        limits = _JobLimits(flags=_JOB_MEMORY | _KILL_ON_JOB_CLOSE, job_memory=limit)
        size, process = ctypes.sizeof(limits), ctypes.c_void_p(windows.GetCurrentProcess())
        if not (
            job
            and windows.SetInformationJobObject(job, _EXTENDED_LIMITS, ctypes.byref(limits), size)
            and windows.AssignProcessToJobObject(job, process)
        ):
            raise ctypes.WinError(ctypes.get_last_error())
