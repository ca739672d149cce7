import json
import subprocess
import sys

import pytest
from scipy import stats

from ecip.core import intervals


def in_a_new_process(*words):
    """What the command prints, and the libraries that it loads."""
    command = [sys.executable, "-X", "importtime", "-m", "ecip", *words, "--json"]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    return json.loads(run.stdout), loaded


def test_the_example_is_solved_alike_without_numba_or_scipy(cli, yard):
    import ecip.steady.kernels  # noqa: F401  # so that this process takes the compiled ways

    plan, loaded = in_a_new_process("solve", "instance.toml")
    assert not loaded & {"numba", "scipy"}
    assert plan == cli("solve instance.toml --json").json


def test_notices_can_be_heard_after_a_bare_import():
    program = "import ecip\nwith ecip.waiting.told(print): ecip.waiting.say('Heard.')"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "Heard.\n"


def test_listing_plugins_loads_none_of_their_slow_libraries():
    assert not in_a_new_process("list")[1] & {"numba", "cma", "pyswarms", "matplotlib"}


@pytest.mark.parametrize("batches", [2, intervals.BATCHES])
def test_the_interval_is_students(batches):
    assert intervals._student(batches) == pytest.approx(stats.t.ppf(0.975, batches - 1), rel=1e-9)
