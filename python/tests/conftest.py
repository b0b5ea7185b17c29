import os
import subprocess
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture
def samples(rng):
    points = rng.random((200, 2))
    return points, np.sin(5 * points[:, 0]) * points[:, 1]


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs the program that VOROLOD names, or that `cargo build` leaves, in the test's own folder."""
    program = Path(os.environ.get("VOROLOD", Path(__file__).parents[2] / "target/debug/vorolod")).resolve()
    monkeypatch.chdir(tmp_path)
    return lambda line: subprocess.run([program, "-q", *line.split()], check=True, stdout=subprocess.PIPE).stdout


@pytest.fixture
def write_csv(tmp_path):
    def write(name, header, *columns):
        np.savetxt(tmp_path / name, np.column_stack(columns), "%.17g", ",", header=header, comments="")

    return write
