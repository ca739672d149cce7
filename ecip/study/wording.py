"""What a comparison calls its figures. The two models mean different things by them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from ecip.errors import counted
from ecip.study.records import PROBLEM, Case


@dataclass(frozen=True)
class Words:
    cost: str
    stock: str
    gap_axis: str
    table_note: str
    looks_ahead: bool = False  # whether its policies are given a forecast
    gap_note: str = ""
    title: str = ""
    paid_note: str = ""
    size: str = "station"
    judged: str = "replayed cost"


_WORDS = {
    "steady": Words(
        cost="planned cost",
        stock="stock",
        gap_axis="gap to the optimum",
        table_note="Gap is planned cost over the optimum of the same sample, and replay gap is "
        "replayed cost over the optimum of the replay's own demand.",
        paid_note="Planned cost also leaves out what a policy ships beyond its targets; "
        "--objective paid counts it.",
    ),
    "rolling": Words(
        cost="sample cost",
        stock="mean stock",
        gap_axis="gap to hindsight",
        table_note="Sample cost is what the policy pays on the sample that tunes it.",
        looks_ahead=True,
        gap_note="A rolling gap is to hindsight, the least cost with every period known in "
        "advance. It includes the price of not knowing the future, so no policy reaches zero.",
        title="; gaps are to hindsight",
    ),
}
_VALUED = Words(
    cost="value on the sample",
    stock="stock",
    gap_axis="gap to the least found",
    table_note="Value is what the objective gives on the sample, and replayed value in the replay.",
    gap_note="No optimum is known, so a gap is to the least value that any entrant found in that "
    "run.",
    judged="replayed value",
)
_WORDS[PROBLEM] = replace(_VALUED, table_note="", size="gene")


def _words(case: Case) -> Words:
    own = _WORDS[case.model]
    if case.valued and case.has_plans:
        return replace(_VALUED, stock=own.stock, looks_ahead=own.looks_ahead)
    return own


def words_for(cases: Iterable[Case]) -> Words:
    """Cases of several models have only the plainest words in common."""
    first, *others = dict.fromkeys(map(_words, cases))
    if not others:
        return first
    notes = dict.fromkeys(words.table_note for words in (first, *others) if words.table_note)
    return Words("sample cost", "stock", "gap", " ".join(notes))


def gap_note(cases: Iterable[Case]) -> list[str]:
    """What has to be said wherever the gaps of these cases are shown."""
    return list(dict.fromkeys(filter(None, (_words(case).gap_note for case in cases))))


def knowledge(case: Case, tuned: bool) -> str:
    """What an entrant had to go on, as words that follow "knew"."""
    if not case.has_plans:
        return ""
    periods = counted(case.periods, "period")
    if case.in_sample:
        if tuned or not words_for([case]).looks_ahead:
            return "the very periods that judge it"
        return "each period once it had come, and the mean and spread of the whole history"
    if not words_for([case]).looks_ahead:
        return f"the first {periods}" if case.holdout else f"a sample of {periods}"
    if case.holdout:
        use = "to tune on and forecast from" if tuned else "to forecast from"
        return f"the first {periods}, {use}, and each later one once it had come"
    if tuned:
        return f"a sample of {periods} to tune on, and the true distribution to forecast from"
    return "the true distribution"


def joined(names: Sequence[str], word: str = "and") -> str:
    """
    >>> joined(["de", "ga", "pso"], "or")
    'de, ga or pso'
    """
    return f"{', '.join(names[:-1])} {word} {names[-1]}" if names[1:] else names[0]
