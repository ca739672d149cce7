"""The runs of a comparison or sweep, and what they add up to."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ecip.core.arrays import Floats
from ecip.core.notebook import html_table
from ecip.errors import InputError, counted
from ecip.search.entrants import chosen_pairs, label_of
from ecip.study.factors import Design, Effect
from ecip.study.overall import Overall, across
from ecip.study.records import SCALARS, Case, Failure, Pair, RunId, RunResult
from ecip.study.summary import Summary, summarize
from ecip.study.verdicts import Ranking, rank_on_cost, rank_on_gap, short_names
from ecip.study.wording import gap_note

if TYPE_CHECKING:
    import pandas

_NOT_OF_A_PROBLEM = (
    "policy", "missed_floors", "replay_charge", "replay_missed_floors", "replay_violation",
    "replay_violations", "knew",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Results:
    """The runs of a comparison or sweep, with their summary and verdicts.

    `compare`, `sweep` and `load_results` make one.

    Parameters
    ----------
    cases : list of Case
        Each is an instance at one level of each varied setting, and is known by its `label`.
    finished : list of RunResult
        The runs, with those of references such as `exact`. Each has the columns of `runs.csv` as
        attributes, and its `trace`, `logs`, `target` and `parameters`.
    failures : list of Failure
        The runs that raised, each with its `error` and `traceback`.
    missing : int
        The runs that an interrupted sweep has still to do.
    seed : int
        The sweep's own.
    versions : list of dict
        Of Python and the libraries: one for each set that was used.
    plugins : list of dict
        Each solver's and policy's origin and options.
    versus : str, optional
        The entrant that is tested against the others. Without it, every pair is tested.
    options : dict
        By entrant, the level of each of its varied options.

    Attributes
    ----------
    runs : list of RunResult
        The finished searches.
    summary : list of Summary
        The rows of `summary.csv`: one for each case, solver and policy.
    rankings, replay_rankings : list of Ranking
        For each case, the tests on the gap and on replayed cost, with their `verdict`.
    overall : list of Overall
        The rankings across cases.
    effects : list of Effect
        The main effect of each factor.
    """

    cases: list[Case]
    finished: list[RunResult]
    failures: list[Failure]
    missing: int
    seed: int
    versions: list[dict[str, str]]
    plugins: list[dict[str, Any]] = field(default_factory=list)
    versus: str | None = None
    options: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    def against(self, name: str | None) -> "Results":
        """The same runs with another `versus`.

        Parameters
        ----------
        name : str or None
            An entrant. None tests every pair.

        Returns
        -------
        Results
        """
        return replace(self, versus=None if name is None else label_of(name, self._entered))

    def only(self, names: str | Sequence[str]) -> "Results":
        """The runs of some entrants, with verdicts on those alone.

        Parameters
        ----------
        names : str or sequence of str
            Labels, or parts of them: `de:mutation=0.5` is each `de` with that option. Where no
            solver is named all stay, and likewise the policies. The optimum always stays.

        Returns
        -------
        Results
        """
        pairs = {(run.solver, run.policy) for run in (*self.finished, *self.failures)}
        kept = chosen_pairs(names, pairs, self._entered)
        labels = {label for pair in kept for label in (*pair, " + ".join(pair))}
        finished = [run for run in self.finished if (run.solver, run.policy) in kept]
        failures = [run for run in self.failures if (run.solver, run.policy) in kept]
        entered = {run.case for run in (*finished, *failures) if run.solver != "exact"}
        cases = [case for case in self.cases if case.label in entered or not entered]
        entered = {case.label for case in cases}
        return replace(
            self,
            cases=cases,
            finished=[run for run in finished if run.case in entered],
            failures=[run for run in failures if run.case in entered],
            plugins=[plugin for plugin in self.plugins if plugin["label"] in labels],
            versus=self.versus if self.versus in labels else None,
            options={label: own for label, own in self.options.items() if label in labels},
        )

    def frame(self, references: bool = False) -> "pandas.DataFrame":
        """The runs for pandas, with the columns of `runs.csv`: one for each factor, too.

        Parameters
        ----------
        references : bool, default False
            Add the runs that need no search, such as `exact` and `lookahead`.

        Returns
        -------
        pandas.DataFrame
        """
        try:
            import pandas
        except ImportError:
            raise InputError("Results.frame needs pandas: pip install pandas") from None
        return pandas.DataFrame(self.rows(self.finished if references else self.runs))

    @property
    def runs(self) -> list[RunResult]:
        return [run for run in self.finished if run.evaluations]

    def groups(self, case: Case) -> dict[Pair, list[RunResult]]:
        """The finished runs of a case by solver and policy."""
        return self._groups.get(case.label, {})

    def searches(self, case: Case) -> dict[Pair, list[RunResult]]:
        return {pair: runs for pair, runs in self.groups(case).items() if runs[0].evaluations}

    def entrants(self, case: Case) -> dict[Pair, list[RunResult]]:
        """All but the optimum, which is only the yardstick unless it tells policies apart."""
        groups = self.groups(case)
        several = sum(solver == "exact" for solver, _ in groups) > 1
        return {pair: runs for pair, runs in groups.items() if several or pair[0] != "exact"}

    @cached_property
    def names(self) -> dict[Pair, str]:
        """A short name for each search: what sets it apart from the others."""
        return short_names((run.solver, run.policy) for run in self.runs)

    @cached_property
    def summary(self) -> list[Summary]:
        return [summarize(c, runs) for c in self.cases for runs in self.groups(c).values()]

    @cached_property
    def rankings(self) -> list[Ranking]:
        """For each case with two searches or more, the tests of its solvers on the gap."""
        found = (rank_on_gap(c, self.searches(c), self.names, self.versus) for c in self.cases)
        return [ranking for ranking in found if ranking]

    @cached_property
    def replay_rankings(self) -> list[Ranking]:
        """For each case, the tests of its policies on replayed cost. One path has ranks only.

        What is short of a floor is charged, and a run that breaks one ranks below all others.
        """
        found = (rank_on_cost(case, self.entrants(case), self.versus) for case in self.cases)
        return [ranking for ranking in found if ranking]

    @cached_property
    def overall(self) -> list[Overall]:
        """The rankings across cases: of the policies, and of the solvers under each policy."""
        entrants = [(case, self.entrants(case)) for case in self.cases]
        return across(entrants, self.failures, self.versus)

    @cached_property
    def effects(self) -> list[Effect]:
        """The main effect of each factor, on each entrant that it bears on."""
        return self.design.effects()

    @cached_property
    def design(self) -> Design:
        entrants = [(case, self.entrants(case)) for case in self.cases if self.has_gap(case)]
        return Design(entrants, self.options)

    def cases_of(self, overall: Overall) -> list[Case]:
        return [case for case in self.cases if case.label in overall.cases]

    def has_gap(self, case: Case) -> bool:
        """Nothing is a share of an optimum of zero."""
        return all(run.optimum for runs in self.groups(case).values() for run in runs)

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints.

        Returns
        -------
        dict
        """
        return {
            "summary": list(map(self.summary_row, self.summary)),
            "runs": list(map(self._document, self.runs)),
            "references": [self._document(run) for run in self.finished if not run.evaluations],
            "rankings": [asdict(ranking) for ranking in self.rankings],
            "replay_rankings": [asdict(ranking) for ranking in self.replay_rankings],
            "overall": list(map(asdict, self.overall)),
            "effects": list(map(asdict, self.effects)),
            "failures": [self.columns(failure) | asdict(failure) for failure in self.failures],
            "missing": self.missing,
            "versus": self.versus,
            "settings": self.settings(),
        }

    def settings(self) -> dict[str, Any]:
        """What was run: each case's settings, each entrant's options, and the versions."""
        cases = [
            case.columns()
            | {"replay_periods": case.replay_periods, "new_paths": case.new_paths}
            | {"data": case.settings}
            for case in self.cases
        ]
        return {
            "seed": self.seed,
            "runs": max((run.run + 1 for run in (*self.finished, *self.failures)), default=0),
            "versus": self.versus,
            "versions": self.versions,
            "entrants": self.plugins,
            "cases": cases,
        }

    def columns(self, row: RunId | Summary | Ranking) -> dict[str, Any]:
        """What identifies a row: its case and, unless it ranks several, its entrant's levels."""
        if isinstance(row, Ranking):
            return self._case_columns[row.case]
        own = {**self.options.get(row.solver, {}), **self.options.get(row.policy, {})}
        return self._case_columns[row.case] | self._no_options | own

    def row(self, run: RunResult) -> dict[str, Any]:
        """A run without its arrays."""
        identity = {"solver": run.solver, "policy": run.policy, "run": run.run, "seed": self.seed}
        figures = {name: getattr(run, name) for name in SCALARS}
        budget = self._by_label[run.case].budget_for(run.genes)
        return self._applicable(self.columns(run) | {"budget": budget} | identity | figures)

    def summary_row(self, summary: Summary) -> dict[str, Any]:
        return self._applicable(self.columns(summary) | asdict(summary))

    def _applicable(self, row: dict[str, Any]) -> dict[str, Any]:
        """With None for what has no finite figure, and for what a problem lacks."""
        lacking = () if self._by_label[row["case"]].has_plans else _NOT_OF_A_PROBLEM
        return {
            name: None if name in lacking or (isinstance(x, float) and not np.isfinite(x)) else x
            for name, x in row.items()
        }

    def rows(self, runs: list[RunResult]) -> list[dict[str, Any]]:
        """With a column for each tuned parameter, in which several values stand as a list."""
        names = dict.fromkeys(name for run in runs for name in run.parameters)
        rows = [self.row(r) | {f"tuned.{n}": r.parameters.get(n) for n in names} for r in runs]
        if any(run.candidate for run in runs):
            rows = [
                row | {"candidate": r.candidate or None} for row, r in zip(rows, runs, strict=True)
            ]
        return self.without_blank_columns(rows)

    def without_blank_columns(self, rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
        """Where all cases are problems, a table leaves out the columns that do not apply."""
        if any(case.has_plans for case in self.cases):
            return rows
        filled = {name for row in rows for name, cell in row.items() if cell is not None}
        return [{name: cell for name, cell in row.items() if name in filled} for row in rows]

    def __repr__(self) -> str:
        return (
            f"<Results of {counted(len(self.cases), 'case')}: {counted(len(self.runs), 'run')}, "
            f"{len(self.failures)} failed>"
        )

    def _repr_html_(self) -> str:
        def figure(number: float | None, form: str) -> str:
            return "" if number is None or np.isnan(number) else format(number, form)

        has_gap = {case.label: self.has_gap(case) for case in self.cases}
        rows = (
            [
                *(row.case, row.solver, row.policy, f"{row.gap:.2%}" if has_gap[row.case] else ""),
                *(figure(row.value, ",.2f"), figure(row.replay_value, ",.2f")),
                figure(row.replay_gap, "z.2%"),
            ]
            for row in self.summary
        )
        noun = "value" if any(case.valued for case in self.cases) else "cost"
        header = [
            "case",
            "solver",
            "policy",
            "gap",
            f"sample {noun}",
            f"replayed {noun}",
            "replay gap",
        ]
        caption = " ".join([f"{repr(self)[1:-1]}.", *gap_note(self.cases)])
        return html_table(caption, header, rows)

    def _document(self, run: RunResult) -> dict[str, Any]:
        arrays: dict[str, Any] = {
            "utilization": run.utilization.tolist(),
            "parameters": run.parameters,
        }
        arrays |= {"candidate": run.candidate} if run.candidate else {}
        return self.row(run) | arrays

    @cached_property
    def _case_columns(self) -> dict[str, dict[str, Any]]:
        """Every case has the columns of all, so that they make one table."""
        own = {case.label: case.columns() for case in self.cases}
        blank = dict.fromkeys(name for columns in own.values() for name in columns)
        return {label: blank | columns for label, columns in own.items()}

    @cached_property
    def _no_options(self) -> dict[str, None]:
        return dict.fromkeys(name for levels in self.options.values() for name in levels)

    @cached_property
    def _by_label(self) -> dict[str, Case]:
        return {case.label: case for case in self.cases}

    @property
    def _entered(self) -> list[dict[str, Any]]:
        """A store of an earlier format knows its entrants by their runs alone."""
        ran = [{"label": label} for run in self.finished for label in (run.solver, run.policy)]
        return self.plugins or ran

    @cached_property
    def _groups(self) -> dict[str, dict[Pair, list[RunResult]]]:
        groups: dict[str, dict[Pair, list[RunResult]]] = {}
        for run in self.finished:
            groups.setdefault(run.case, {}).setdefault((run.solver, run.policy), []).append(run)
        return groups


def gaps_at(runs: list[RunResult], evaluations: Floats) -> Floats:
    """Runs × `evaluations`: the best gap so far. Before a run's first result, that result."""
    return np.array([latest(run.trace, evaluations) for run in runs])


def latest(series: Floats, evaluations: Floats) -> Floats:
    """From rows of (evaluation, value), the value that stands after each of `evaluations`."""
    rows = (np.searchsorted(series[:, 0], evaluations, "right") - 1).clip(0)
    return np.asarray(series[rows, 1])
