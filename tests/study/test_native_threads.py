"""A fork loses the threads of HiGHS and numba, and the child would wait for them for ever."""

import subprocess
import sys

import pytest

PROGRAM = """
import highspy, numpy as np, ecip

solver = highspy.Highs()
solver.setOptionValue("output_flag", False)
solver.setOptionValue("threads", 2)
solver.addVar(0, 1)
solver.run()

instance = ecip.load_instance("random:stations=3:lead_time=1")
sizes = dict(runs=1, budget=20, periods=4, replay_periods=4)
results = ecip.compare(instance, "random", jobs=2, timeout=60, **sizes)
print(len(results.finished), [failure.error for failure in results.failures])
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
def test_a_comparison_works_after_the_callers_own_threads():
    printed = subprocess.check_output([sys.executable, "-c", PROGRAM], text=True)
    assert printed.strip() == "2 []"
