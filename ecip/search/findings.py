"""What the checks of policies and solvers share."""

import traceback
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from ecip.core.instance import Instance
from ecip.registry import describe

RAISES = "runs without an error"  # the finding that an exception makes


@dataclass(frozen=True)
class Finding:
    """`fault` is empty where the check passed. A `remark` is worth knowing, and no failure."""

    check: str
    fault: str = ""
    remedy: str = ""
    remark: str = ""


class Findings(list[Finding]):
    """The checks that were made. `tried_on` says on what, and `untried` names those not reached."""

    def __init__(
        self, found: Iterable[Finding] = (), tried_on: str = "", untried: Iterable[str] = ()
    ) -> None:
        super().__init__(found)
        self.tried_on, self.untried = tried_on, list(untried)

    @property
    def passed(self) -> bool:
        return not any(finding.fault for finding in self)


@dataclass(frozen=True)
class Check:
    """`find` returns the fault, if any. After an `essential` one fails, the rest cannot judge.

    What an `advisory` check finds is only a remark. One that does not `apply` is left unsaid.
    """

    name: str
    find: Callable[[], str | None]
    remedy: str
    essential: bool = False
    advisory: bool = False
    applies: bool = True


def run_checks(checks: Iterable[Check], tried_on: str) -> Findings:
    waiting = [check for check in checks if check.applies]
    found = []
    while waiting:
        try:
            fault = waiting[0].find()
        except (Exception, SystemExit) as error:
            found.append(Finding(RAISES, _located(error), _remedy(error)))
            break
        check = waiting.pop(0)
        if not fault:
            found.append(Finding(check.name))
        elif check.advisory:
            found.append(Finding(check.name, remedy=check.remedy, remark=fault))
        else:
            found.append(Finding(check.name, fault, check.remedy))
            if check.essential:
                break
    return Findings(found, tried_on, untried=[check.name for check in waiting])


def _remedy(error: BaseException) -> str:
    if "truth value of an array" in str(error):
        return (
            "Each array has a row for every candidate. Write `np.where(a < b, x, y)` for `if`, and "
            "`np.maximum(a, b)` for `max`."
        )
    return "Mend that line."


def is_write_to_read_only(error: ValueError) -> bool:
    """NumPy has no class for this error, so its words are all there is to go by."""
    return "read-only" in str(error)


def awkward_instance() -> Instance:
    """Tied and negative savings, a contract floor, and periods without demand."""
    return Instance.from_arrays(
        lease_rate=[500, 340, 400, 400, 300, 450, 380],
        transport_rate=[381, 150, 200, 200, 420, 450, 110],
        mean_demand=[62, 27, 40, 40, 55, 18, 73],
        min_utilization=[0, 0, 0, 0, 0.3, 0, 0],
        cv=0.4,
        distribution="intermittent",
        zero_share=0.1,
        holding_rate=20,
    )


def _located(error: BaseException) -> str:
    """The error, and the last line outside ecip and its libraries that led to it."""
    frames = traceback.extract_tb(error.__traceback__)
    package, standard = Path(__file__).parents[1], Path(traceback.__file__).parent
    outside = [
        frame
        for frame in frames
        if not (file := Path(frame.filename)).is_relative_to(package) and file.parent != standard
    ]
    frame = next((f for f in reversed(outside) if "site-packages" not in f.filename), None)
    if not outside:  # the call itself failed, as with a missing argument
        return f"{describe(error)} (called as: {frames[-1].line})"
    frame = frame or outside[0]
    return f"{describe(error)} ({Path(frame.filename).name}, line {frame.lineno}: {frame.line})"
