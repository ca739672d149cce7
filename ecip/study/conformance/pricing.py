"""The contract of an objective or a problem, tried on a few candidates."""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.model import model_named
from ecip.files.instance_file import load_instance
from ecip.registry import Plugin
from ecip.search.findings import Check, Findings, awkward_instance, run_checks
from ecip.search.objective import Objective
from ecip.search.policy import WrongResult
from ecip.search.run import Run
from ecip.search.searchable import Searchable
from ecip.study.problems import ProblemSource

CANDIDATES = 11  # as many as no other axis has
NETWORK = "random:stations=4:yards=2"


def check_objective(plugin: Plugin[Objective]) -> Findings:
    """In both models, unless it reads what only the rolling one has."""
    findings, tried = Findings(), []
    for instance in (awkward_instance(), load_instance(NETWORK)):
        model = model_named(instance.model)
        make = partial(model.problem, instance, model.compared, periods=30, objective=plugin)
        found = run_checks(_checks(make, f" in the {instance.model} model"), "")
        if not any("belongs to the rolling model" in finding.fault for finding in found):
            findings += found
            findings.untried += found.untried
            tried.append(f"one {instance.model} instance of {len(instance.stations)} stations")
        if not findings.passed:
            break
    findings.tried_on = f"{CANDIDATES} candidates on {', and on '.join(tried)}"
    return findings


def check_problem(source: ProblemSource) -> Findings:
    source.make()  # one without bounds is bad input, and no finding
    return run_checks(_checks(source.make, ""), f"{CANDIDATES} candidates of run 0")


def _checks(make: Callable[[], Searchable], where: str) -> list[Check]:
    def costs(problem: Searchable, rows: slice = slice(None)) -> Floats:
        with warnings.catch_warnings(action="ignore"):
            return problem.objective(Run(problem, 1).population(CANDIDATES)[rows])

    def wrong_shape() -> str | None:
        try:
            costs(problem := make())
            problem._check_shapes(Run(problem, 1).initial)
        except WrongResult as fault:
            return str(fault).rstrip(".")
        return None

    def gives_nan() -> str | None:
        costs(problem := make())
        return (
            f"{problem.nan_candidates} of {CANDIDATES} were NaN" if problem.nan_candidates else None
        )

    def changes() -> str | None:
        first = costs(problem := make())
        same = np.array_equal(first, costs(problem)) and np.array_equal(first, costs(make()))
        return None if same else "the same candidates got other values the next time"

    def depends_on_the_batch() -> str | None:
        problem = make()
        alone = [costs(problem, slice(row, row + 1))[0] for row in range(CANDIDATES)]
        same = np.allclose(alone, costs(problem), rtol=1e-9, atol=1e-12)
        return None if same else "a candidate alone got another value than among the others"

    return [
        Check(
            f"gives a number for each candidate{where}",
            wrong_shape,
            "The first axis is the candidates. Keep it, and reduce the others.",
            essential=True,
        ),
        Check(
            f"gives no NaN{where}",
            gives_nan,
            "Guard each division and root: a station may have no demand, or get no box.",
            advisory=True,
        ),
        Check(
            f"repeats itself{where}",
            changes,
            "Keep nothing between calls, and draw any sample once, from a seed.",
            essential=True,
        ),
        Check(
            f"prices each candidate by itself{where}",
            depends_on_the_batch,
            "Give each sum, mean and maximum an axis, and never axis 0.",
        ),
    ]
