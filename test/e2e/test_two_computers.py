"""The link between two computers is cut and restored."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from ledchips_ros.testing.graph import PATIENCE

# Without root, a user namespace gives the right to make a network; the user stays the same.
UNSHARE = ['unshare', '--net', *(['--map-current-user', '--keep-caps'] if os.getuid() else [])]


def test_leases_lapse_hazard_stays_and_the_lights_come_back(tmp_path):
    if not all(map(shutil.which, ('ip', 'unshare', 'nsenter'))):
        pytest.skip('needs iproute2 and util-linux')
    trial = [*UNSHARE, 'ip', 'link', 'add', 'here', 'type', 'veth', 'peer', 'name', 'there']
    if (refused := subprocess.run(trial, capture_output=True, text=True)).returncode:
        pytest.skip(f'may not make network namespaces: {refused.stderr.strip()}')
    run = subprocess.Popen(
        [*UNSHARE, sys.executable, '-m', 'support.two_computers', tmp_path],
        cwd=Path(__file__).parents[1],
        start_new_session=True,
    )
    try:
        assert run.wait(10 * PATIENCE) == 0
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(run.pid, signal.SIGKILL)
