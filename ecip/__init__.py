"""How many empty containers to stock and where to lease, measured against an exact optimum.

The names here are the public interface. They load on first use, so `ecip --help` is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ecip import waiting as waiting
    from ecip.core.sample import Sample as Sample
    from ecip.errors import InputError as InputError
    from ecip.files.instance_file import load_instance as load_instance
    from ecip.files.paper import paper_instance as paper_instance
    from ecip.files.plan_file import load_plan as load_plan
    from ecip.files.plan_file import save_plan as save_plan
    from ecip.ledger.allocate import allocate as allocate
    from ecip.ledger.record import record as record
    from ecip.public import Instance as Instance
    from ecip.public import Plan as Plan
    from ecip.report.study.folder import write_report as write_report
    from ecip.rolling.flows import Decision as Decision
    from ecip.rolling.flows import Flows as Flows
    from ecip.rolling.policy import RollingPolicy as RollingPolicy
    from ecip.rolling.problem import RollingProblem as RollingProblem
    from ecip.rolling.rl import make_env as make_env
    from ecip.rolling.sample_path import SamplePath as SamplePath
    from ecip.rolling.simulation.engine import Totals as Totals
    from ecip.rolling.state import State as State
    from ecip.search.objective import Objective as Objective
    from ecip.search.run import Run as Run
    from ecip.search.solver import PymooSolver as PymooSolver
    from ecip.search.solver import Solver as Solver
    from ecip.search.solver import load_solver as load_solver
    from ecip.search.tuned import Tuned as Tuned
    from ecip.solving import backtest as backtest
    from ecip.solving import replay as replay
    from ecip.solving import solve as solve
    from ecip.steady.bisection import bisect_stock as bisect_stock
    from ecip.steady.period import Period as Period
    from ecip.steady.policy import Policy as Policy
    from ecip.steady.problem import ECRM2Problem as ECRM2Problem
    from ecip.study.conformance import check as check
    from ecip.study.results import Results as Results
    from ecip.study.store import load_results as load_results
    from ecip.study.sweeping import compare as compare
    from ecip.study.sweeping import sweep as sweep

__version__ = "0.1.0"

_MODULES = {
    "Decision": "rolling.flows",
    "ECRM2Problem": "steady.problem",
    "Flows": "rolling.flows",
    "InputError": "errors",
    "Instance": "public",
    "Objective": "search.objective",
    "Period": "steady.period",
    "Plan": "public",
    "Policy": "steady.policy",
    "PymooSolver": "search.solver",
    "Results": "study.results",
    "RollingPolicy": "rolling.policy",
    "RollingProblem": "rolling.problem",
    "Run": "search.run",
    "Sample": "core.sample",
    "SamplePath": "rolling.sample_path",
    "Solver": "search.solver",
    "State": "rolling.state",
    "Totals": "rolling.simulation.engine",
    "Tuned": "search.tuned",
    "allocate": "ledger.allocate",
    "backtest": "solving",
    "bisect_stock": "steady.bisection",
    "check": "study.conformance",
    "compare": "study.sweeping",
    "load_instance": "files.instance_file",
    "load_plan": "files.plan_file",
    "load_results": "study.store",
    "load_solver": "search.solver",
    "make_env": "rolling.rl",
    "paper_instance": "files.paper",
    "record": "ledger.record",
    "replay": "solving",
    "save_plan": "files.plan_file",
    "solve": "solving",
    "sweep": "study.sweeping",
    "write_report": "report.study.folder",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name == "waiting":  # the one module that is public, for `ecip.waiting.told`
        return import_module("ecip.waiting")
    if name not in _MODULES:
        raise AttributeError(f"module 'ecip' has no attribute {name!r}")
    return getattr(import_module(f"ecip.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "waiting", "__version__"]
