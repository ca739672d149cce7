"""Each test runs a copy of the package, whose compiled cache starts empty."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ecip

# The smallest real kernel, because compiling is slow.
PROGRAM = """
import numpy as np
from numba.core import event
from ecip.steady import kernels

with event.install_recorder("numba:compile") as compiled:
    own = kernels.serve_by_priority(np.array([[1.0, 2]]), np.array([3.0, 4]), np.array([[5.0]]))
assert kernels.__file__.startswith(__import__("os").getcwd())
print(own.tolist(), "compiled" if compiled.buffer else "cached")
"""
COMPILED, CACHED = "[[1.0, 4.0]] compiled", "[[1.0, 4.0]] cached"


@pytest.fixture
def run(tmp_path):
    package = Path(ecip.__file__).parent
    shutil.copytree(package, tmp_path / "ecip", ignore=shutil.ignore_patterns("__pycache__"))
    environment = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    environment |= {"HOME": str(tmp_path / "home"), "XDG_CACHE_HOME": str(tmp_path / "home")}

    def run(processes=1):
        command = [sys.executable, "-c", PROGRAM]
        started = [
            subprocess.Popen(command, cwd=tmp_path, env=environment, stdout=subprocess.PIPE)
            for _ in range(processes)
        ]
        return [process.communicate(timeout=300)[0].decode().strip() for process in started]

    return run


def test_a_read_only_package_caches_in_the_users_folder_or_not_at_all(run, tmp_path):
    # A file in a folder's place stops root too, which permissions would not.
    (tmp_path / "ecip/steady/__pycache__").touch()
    assert run() + run() == [COMPILED, CACHED]
    shutil.rmtree(tmp_path / "home")
    (tmp_path / "home").touch()
    assert run() == [COMPILED]


def test_workers_can_start_together_on_an_empty_cache(run):
    together = run(processes=3)
    assert COMPILED in together and set(together) <= {COMPILED, CACHED}
    assert run() == [CACHED]
