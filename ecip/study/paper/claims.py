"""Each claim of section 6 as margins that must be positive, and the verdict that the runs give."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import cast

import numpy as np

from ecip.core.arrays import Floats
from ecip.files.paper import paper_instance
from ecip.steady.instance import SteadyInstance
from ecip.study.paper import printed
from ecip.study.paper.experiments import Experiments
from ecip.study.statistics import LEVEL, holm, signed_rank

HOLDS, FAILS, OPEN = "holds", "does not hold", "cannot tell"
# The paper's claims are in words. These are the sizes that we take the words to mean.
LITTLE, STABLE, CLOSE = 0.05, 0.10, 0.02


@dataclass(frozen=True)
class Claim:
    source: str
    claim: str
    verdict: str
    evidence: str


def verdict(margins: Floats) -> str:
    """`margins` is conditions × runs. A claim holds if every condition is significantly positive,
    and fails if one is significantly negative after Holm's correction.

    >>> verdict(np.arange(1.0, 11)), verdict(-np.arange(1.0, 11)), verdict(np.array([1.0, 2.0]))
    ('holds', 'does not hold', 'cannot tell')
    """
    tests = [
        # What is the same in every run is arithmetic, and needs no test.
        (0.0, 1.0 if row[0] > 0 else -1.0) if np.ptp(row) < 1e-9 else signed_rank(row)
        for row in np.atleast_2d(margins)
    ]
    if all(p < LEVEL and effect > 0 for p, effect in tests):
        return HOLDS
    corrected = zip(holm([p for p, _ in tests]), tests, strict=True)
    return FAILS if any(p < LEVEL and effect < 0 for p, (_, effect) in corrected) else OPEN


def judge(found: Experiments) -> list[Claim]:
    groups = (_solvers(found), _policies(found), _utilization(found), _variance(found))
    return [
        Claim(source, claim, verdict(margins), evidence)
        for group in groups
        for source, claim, margins, evidence in group
    ]


Statements = Iterator[tuple[str, str, Floats, str]]


def _solvers(found: Experiments) -> Statements:
    at = np.array([found.budget / 5, found.budget])
    early, final = (
        {name: found.convergence(name, at)[0][:, k] for name in ("DE", "GA", "PSO")} for k in (0, 1)
    )

    def gaps(stage: dict[str, Floats], *names: str) -> str:
        return ", ".join(f"{name} {stage[name].mean():.2%}" for name in names)

    soon = f"gap after {at[0]:,.0f} evaluations"
    margins = np.array([final["PSO"] - final["DE"], final["PSO"] - final["GA"]])
    evidence = f"final gap: {gaps(final, 'PSO', 'DE', 'GA')}"
    yield "Fig. 10", "PSO ends worse than both DE and GA.", margins, evidence
    margins = early["PSO"] - np.minimum(early["DE"], early["GA"])
    evidence = f"{soon}: {gaps(early, 'PSO', 'DE', 'GA')}"
    yield "Fig. 10", "PSO is not the fastest to converge.", margins, evidence
    evidence = f"{soon}: {gaps(early, 'GA', 'DE')}"
    yield "Fig. 10", "GA converges faster than DE.", early["DE"] - early["GA"], evidence
    evidence = f"final gap: {gaps(final, 'DE', 'GA')}"
    yield "Fig. 10", "DE ends better than GA.", final["GA"] - final["DE"], evidence


def _policies(found: Experiments) -> Statements:
    ecrm, classic, own, leased = (found.values("periods", method) for method in printed.COST)
    for source, rival, cost in (
        ("Fig. 11", "the classic method", classic),
        ("Fig. 12", "scenario 1", own),
        ("Fig. 12", "scenario 2", leased),
    ):
        saving = 1 - ecrm / cost
        low, high = saving.mean(axis=1).min(), saving.mean(axis=1).max()
        evidence = f"it saves {low:.1%} to {high:.1%}"
        yield source, f"ECRM costs less than {rival} at every T.", saving, evidence
    apart = np.abs(own / leased - 1)
    claim = f"Scenarios 1 and 2 cost about the same (within {LITTLE:.0%})."
    yield "Fig. 12", claim, LITTLE - apart, f"{own.mean():,.0f} against {leased.mean():,.0f}"


def _utilization(found: Experiments) -> Statements:
    rmse = found.sample_rmse("ecrm")
    theirs = np.sqrt(np.mean(np.subtract(printed.TARGET, printed.REALISED) ** 2))
    claim = f"Realised utilization is close to its target (RMSE under {CLOSE})."
    yield "Table 3", claim, CLOSE - rmse[-1], f"RMSE {rmse[-1].mean():.3f}; printed {theirs:.3f}"
    evidence = f"{rmse[0].mean():.3f} at T = 60, {rmse[-1].mean():.3f} at T = 180"
    yield "Table 3", "That RMSE falls as T grows.", rmse[0] - rmse[-1], evidence

    target = found.values("periods", "ecrm", "target")[-1]
    leasing = np.array(printed.TARGET) == 0

    def numbers(chosen: np.ndarray) -> str:
        return ", ".join(str(station + 1) for station in np.flatnonzero(chosen)) or "none"

    claim = f"Stations {numbers(leasing)} lease nearly everything (target under 0.1)."
    evidence = f"ours: {numbers(target.mean(axis=0) < 0.1)}"
    yield "Table 3", claim, 0.1 - target[:, leasing].T, evidence


def _variance(found: Experiments) -> Statements:
    cost = {method: found.values("variance", method) for method in printed.COST}
    for method, name, rises in (
        ("classic", "The classic method's", True),
        ("scenario-1", "Scenario 1's", True),
        ("ecrm", "ECRM's", False),
        ("scenario-2", "Scenario 2's", False),
    ):
        change = cost[method][-1] / cost[method][0] - 1
        theirs = printed.COST[method][-1] / printed.COST[method][0] - 1
        moves = (
            f"rises with σ/μ (by over {LITTLE:.0%})"
            if rises
            else f"hardly moves with σ/μ (under {LITTLE:.0%})"
        )
        margins = change - LITTLE if rises else LITTLE - np.abs(change)
        evidence = f"{change.mean():+.1%} from 0 to 1/2; printed {theirs:+.1%}"
        yield "Table 4", f"{name} cost {moves}.", margins, evidence

    saving = np.array([1 - cost["ecrm"] / cost[method] for method in cost if method != "ecrm"])
    lead = saving.mean(axis=2).min(axis=0)
    evidence = f"lead over the next: {lead[0]:+.2%} at σ/μ = 0, {lead[1:].min():+.1%} or more above"
    yield "Table 4", "ECRM is the cheapest at every σ/μ.", np.concatenate(saving), evidence

    ratios = np.concatenate([cost[m] / np.array(printed.COST[m])[:, None] for m in cost]) - 1
    off = ratios.mean(axis=1)
    evidence = f"ours are {off.min():+.0%} to {off.max():+.0%} from the printed ones"
    claim = f"The printed costs follow from Table 2 (within {LITTLE:.0%})."
    yield "Table 4", claim, LITTLE - np.abs(ratios), evidence

    for method, claim, sign in (
        ("classic", f"The classic method's stock rises with σ/μ (by over {STABLE:.0%}).", 1),
        ("ecrm", f"ECRM's stock stays level (rises under {STABLE:.0%}).", -1),
    ):
        stock = found.values("variance", method, "stock")
        evidence = f"{stock[0].mean():,.0f} TEU at σ/μ = 0, {stock[-1].mean():,.0f} at 1/2"
        yield "Fig. 14", claim, sign * (stock[-1] / stock[0] - 1 - STABLE), evidence


def table4_arithmetic() -> list[str]:
    """Why no method, ours or another, can give the printed Table 4 from the printed Table 2."""
    instance = paper_instance()
    stations, yard = instance.stations, cast(SteadyInstance, instance).yard
    leasing = float(stations.lease_rate @ stations.mean_demand)
    holding = float(yard.holding.cost(yard.returns))
    floor = float(np.minimum(stations.lease_rate, stations.transport_rate) @ stations.mean_demand)
    ecrm = printed.COST["ecrm"]
    return [
        f"Scenario 2 leases everything, so it needs no solver: Σ lease rate × mean demand is "
        f"{leasing:,.0f}, and holding the {yard.returns:g} returned TEU adds {holding:,.0f}. That "
        f"makes {leasing + holding:,.0f}. The paper prints {printed.COST['scenario-2'][0]:,}.",
        f"With every station at the cheaper of its two rates and nothing paid for holding, the "
        f"cost is {floor:,.0f}. No plan can be lower. The paper prints {min(ecrm):,} to "
        f"{max(ecrm):,} for ECRM.",
    ]
