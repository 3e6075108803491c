"""`make test-python` runs these on the installed wheel, with the paths below in the environment."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture
def noise(rng):
    return (rng.uniform(-0.5, 0.5, 120_000).astype(np.float32)).view(np.complex64)


@pytest.fixture
def run_with_doppler(tmp_path):
    """Runs a Python that can import one release of doppler, and returns what it prints."""

    def run(release, *arguments):
        folder = Path(os.environ["DOPPLER_WHEELS"], release)
        assert (folder / "doppler").is_dir()
        env = os.environ | {
            "PYTHONPATH": os.pathsep.join([str(folder), str(Path(__file__).parent)])
        }
        command = [sys.executable, *map(str, arguments)]
        done = subprocess.run(command, env=env, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout[-4000:] + done.stderr[-4000:]
        return done.stdout

    return run


def pytest_configure():
    # A shell's background job ignores SIGINT, and the tests of Ctrl-C would then wait for ever.
    signal.signal(signal.SIGINT, signal.default_int_handler)
