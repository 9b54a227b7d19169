"""Runs Python in a network namespace whose one interface is loopback, for tests with clusters."""

import fcntl
import os
import shutil
import socket
import struct
import subprocess
import sys
from pathlib import Path

SET_INTERFACE_FLAGS, UP = 0x8914, 1


def run_isolated(*arguments):
    """Returns what Python prints, given these arguments. Skips if there can be no namespace."""
    import pytest

    as_root = [] if os.geteuid() == 0 else ["--map-root-user"]
    command = ["unshare", "-n", *as_root, sys.executable, Path(__file__)]
    options = {"capture_output": True, "text": True, "timeout": 600}
    if not shutil.which("unshare") or subprocess.run([*command, "-V"], **options).returncode:
        pytest.skip("a cluster needs a network namespace with only loopback, and none can be made")
    run = subprocess.run([*command, *arguments], **options)
    assert run.returncode == 0, run.stdout[-3000:] + run.stderr[-3000:]
    return run.stdout


if __name__ == "__main__":
    assert [name for _, name in socket.if_nameindex()] == ["lo"]
    with socket.socket() as handle:
        fcntl.ioctl(handle, SET_INTERFACE_FLAGS, struct.pack("16sH22x", b"lo", UP))
    os.execv(sys.executable, [sys.executable, *sys.argv[1:]])
