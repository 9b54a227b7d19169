"""Runs a script with Ray started on loopback: run it through tests/isolation.py.

Ray probes cloud metadata addresses when it starts, whatever it is told. So this refuses to start it
in a network namespace that has any interface but loopback.
"""

import os
import runpy
import socket
import sys
import tempfile
from pathlib import Path


def main():
    if (interfaces := [name for _, name in socket.if_nameindex()]) != ["lo"]:
        sys.exit(f"Ray is started only where loopback is the one interface; found {interfaces}")

    # A short path, since Ray puts its sockets there.
    with tempfile.TemporaryDirectory(dir="/tmp", ignore_cleanup_errors=True) as home:
        Path(home, "ray_bootstrap_config.yaml").write_text("provider: {type: local}\n")
        os.environ.update(
            HOME=home, RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER="0", RAY_USAGE_STATS_ENABLED="0"
        )
        import ray

        ray.init(
            address="local",
            num_cpus=1,
            object_store_memory=100 * 2**20,
            include_dashboard=False,
            _node_ip_address="127.0.0.1",
            _temp_dir=home,
        )
        try:
            sys.argv = sys.argv[1:]
            sys.path.insert(0, str(Path(sys.argv[0]).parent))
            runpy.run_path(sys.argv[0], run_name="__main__")
        finally:
            ray.shutdown()


if __name__ == "__main__":
    main()
