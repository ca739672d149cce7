"""The compiled cache, on a copy of the package or on a kernel of the test's own."""

import os
import runpy
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numba
import pytest
from numba import config
from numba.core import event
from packaging.requirements import Requirement
from packaging.version import Version

import ecip
from ecip.compiled import caching, lanes

# The smallest real kernel, because compiling is slow. A probe at 4 that is enough halves 0 to 8.
PROGRAM = """
import numpy as np
from numba.core import event
from ecip.steady import brackets

one, ends = np.ones((1, 1)), np.array([[0.0], [8], [4], [1], [9]])
with event.install_recorder("numba:compile") as compiled:
    brackets.narrow(np.array([0]), one, one, 9.0, 0.1, ends, one.copy())
assert brackets.__file__.startswith(__import__("os").getcwd())
print(ends[:3, 0].tolist(), "compiled" if compiled.buffer else "cached")
"""
COMPILED, CACHED = "[0.0, 4.0, 2.0] compiled", "[0.0, 4.0, 2.0] cached"


@pytest.fixture
def run(tmp_path):
    package = Path(ecip.__file__).parent
    shutil.copytree(package, tmp_path / "ecip", ignore=shutil.ignore_patterns("__pycache__"))
    environment = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    environment |= {"HOME": str(tmp_path / "home"), "XDG_CACHE_HOME": str(tmp_path / "home")}

    def run(processes=1):
        command = [sys.executable, "-c", PROGRAM]
        options = {"cwd": tmp_path, "env": environment, "stdout": subprocess.PIPE}
        started = [subprocess.Popen(command, **options) for _ in range(processes)]
        return [process.communicate(timeout=300)[0].decode().strip() for process in started]

    return run


@pytest.mark.slow
def test_a_read_only_package_caches_in_the_users_folder_or_not_at_all(run, tmp_path):
    # A file in a folder's place stops root too, which permissions would not.
    (tmp_path / "ecip/steady/__pycache__").touch()
    assert run() + run() == [COMPILED, CACHED]
    shutil.rmtree(tmp_path / "home")
    (tmp_path / "home").touch()
    assert run() == [COMPILED]


@pytest.mark.slow
def test_workers_can_start_together_on_an_empty_cache(run):
    together = run(processes=3)
    assert COMPILED in together and set(together) <= {COMPILED, CACHED}
    assert run() == [CACHED]


KERNEL = """
from ecip.compiled.compiling import NUMBER, kernel
@kernel(NUMBER)
def double(x): return 2 * x
"""


@pytest.fixture
def compiles(tmp_path, monkeypatch):
    """Whether a tiny kernel, imported anew, has to be compiled."""
    monkeypatch.setattr(config, "CACHE_DIR", "")
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "tiny.py").write_text(KERNEL)

    def compiles():
        with event.install_recorder("numba:compile") as compiled:
            assert runpy.run_module("tiny", run_name="__main__")["double"](21.0) == 42
        return bool(compiled.buffer)

    return compiles


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data[:999] + bytes([data[999] ^ 1]) + data[1000:],
        lambda data: b"<html>",
    ],
    ids=["empty", "cut", "one bit", "foreign"],
)
def test_a_damaged_cache_is_built_again(compiles, tmp_path, damage):
    assert [compiles(), compiles()] == [True, False]
    (file,) = tmp_path.glob("__pycache__/*.kernel")
    file.write_bytes(damage(file.read_bytes()))
    assert [compiles(), compiles()] == [True, False]


def test_a_cache_that_cannot_be_replaced_is_done_without(compiles, tmp_path):
    compiles()
    (file,) = tmp_path.glob("__pycache__/*.kernel")
    file.unlink()
    file.mkdir()
    assert [compiles(), compiles()] == [True, True]


def test_another_processor_has_a_file_of_its_own_and_never_loads_ours(
    compiles, tmp_path, monkeypatch
):
    compiles()
    (ours,) = tmp_path.glob("__pycache__/*.kernel")
    monkeypatch.setattr("numba.core.codegen.CPUCodegen.magic_tuple", lambda _: ("another",))
    assert compiles()
    (theirs,) = set(tmp_path.glob("__pycache__/*.kernel")) - {ours}
    shutil.copy(ours, theirs)
    assert compiles()


def test_a_host_with_other_lanes_never_loads_our_kernel(compiles, monkeypatch):
    assert [compiles(), compiles()] == [True, False]
    monkeypatch.setattr(lanes, "WIDTH", 2 * lanes.WIDTH)  # numba's own key stays as it is
    assert [compiles(), compiles()] == [True, False]


def test_numba_is_capped_because_we_build_on_its_internals():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    (allowed,) = [
        r.specifier for r in map(Requirement, project["dependencies"]) if r.name == "numba"
    ]
    installed = Version(numba.__version__)
    assert installed in allowed
    assert f"{installed.major + 1}.0" not in allowed


def test_an_edit_to_a_shared_part_renews_the_cache(compiles, tmp_path, monkeypatch):
    parts = shutil.copytree(Path(caching.__file__).parent, tmp_path / "parts")
    monkeypatch.setattr(caching, "__file__", parts / "caching.py")
    assert [compiles(), compiles()] == [True, False]
    with (parts / "lanes.py").open("a") as file:
        file.write("WIDTH = 4\n")
    assert compiles()


def test_numba_switched_off_gets_a_message(tmp_path):
    command = [sys.executable, "-m", "ecip", "solve", "paper", "--solver", "de"]
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 2
    assert done.stderr.startswith("Error: NUMBA_DISABLE_JIT is set")
