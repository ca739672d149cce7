"""A sweep's SQLite file. `runs` keeps every finished run; `members` lists the latest spec's."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout

from ecip.database import Format, transaction
from ecip.disk import make_folder
from ecip.errors import InputError
from ecip.study.least_value import with_gaps
from ecip.study.records import ARRAYS, DOCUMENTS, OF_A_PLAN, SCALARS, Case, Failure, RunResult
from ecip.study.results import Results
from ecip.study.spec import Spec
from ecip.study.tasks import Task, TaskResult, plugins_of
from ecip.waiting import say

FILE = "sweep.sqlite"


def _new_columns(columns: str) -> tuple[str, ...]:
    return tuple(f"ALTER TABLE runs ADD COLUMN {column}" for column in columns.split(", "))


STORE = Format(
    noun="sweep store",
    application_id=0x45435357,  # "ECSW"
    schema=(
        # settings, versions and the last five columns are JSON.
        """CREATE TABLE runs (
            key TEXT PRIMARY KEY, solver TEXT NOT NULL, policy TEXT NOT NULL, run INTEGER NOT NULL,
            seed TEXT NOT NULL, settings TEXT NOT NULL, versions TEXT NOT NULL,
            finished_at TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ')),
            error TEXT, traceback TEXT, evaluations INTEGER, cost REAL, optimum REAL, gap REAL,
            stock REAL, replay_cost REAL, rmse REAL, missed_floors INTEGER, seconds REAL,
            target TEXT, utilization TEXT, sample_utilization TEXT, replay_utilization TEXT,
            trace TEXT)""",
        """CREATE TABLE members (
            position INTEGER PRIMARY KEY, key TEXT NOT NULL, case_label TEXT NOT NULL,
            solver TEXT NOT NULL, policy TEXT NOT NULL, run INTEGER NOT NULL)""",
        "CREATE TABLE spec (document TEXT NOT NULL)",
    ),
    upgrades=(
        _new_columns(
            "replay_gap REAL, replay_charge REAL, replay_missed_floors INTEGER, parameters TEXT, "
            "faults TEXT"
        ),
        _new_columns("nan_candidates INTEGER"),
        _new_columns(
            "genes INTEGER, logs TEXT, remarks TEXT, value REAL, replay_value REAL, "
            "violation REAL, replay_violation REAL, candidate TEXT"
        ),
    ),
)


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection

    def begin(self, spec: Spec, tasks: list[Task], fresh: bool = False) -> list[Task]:
        """Make `spec` the one that reports show. Returns its tasks that are still to be done."""
        document = {
            "seed": int(spec.seed),
            "cases": [asdict(case) for case, _ in spec.cases],
            "plugins": plugins_of(tasks),
            "versus": spec.versus,
            "options": spec.options,
        }
        with transaction(self._db):
            STORE.upgrade(self._db)
            self._db.execute("DELETE FROM spec")
            self._db.execute("DELETE FROM members")
            self._db.execute("INSERT INTO spec VALUES (?)", [json.dumps(document, default=_plain)])
            self._db.executemany(
                "INSERT INTO members VALUES (NULL, ?, ?, ?, ?, ?)",
                ((task.key, *asdict(task.id).values()) for task in tasks),
            )
            if fresh:  # all at once, so that an interrupted sweep never mixes old runs with new
                self._db.execute("DELETE FROM runs WHERE key IN (SELECT key FROM members)")
            done = {key for (key,) in self._db.execute("SELECT key FROM runs WHERE error IS NULL")}
        return list({task.key: task for task in tasks if task.key not in done}.values())

    def add(self, task: Task, report: TaskResult) -> None:
        outcome = report.outcome
        row = {
            "key": task.key,
            "solver": outcome.solver,
            "policy": outcome.policy,
            "run": outcome.run,
            "seed": str(task.seed),  # may not fit in 64 bits
            "settings": json.dumps(_settings(task), default=_plain),
            "versions": json.dumps(report.versions),
        }
        if isinstance(outcome, Failure):
            row |= {"error": outcome.error, "traceback": outcome.traceback}
        else:
            row |= {name: getattr(outcome, name) for name in SCALARS}
            row |= {name: json.dumps(getattr(outcome, name).tolist()) for name in ARRAYS}
            row |= {name: json.dumps(getattr(outcome, name)) for name in DOCUMENTS}
        insert = f"REPLACE INTO runs ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})"
        with transaction(self._db):
            self._db.execute(insert, list(row.values()))

    def results(self) -> Results:
        outcomes: list[RunResult | Failure] = []
        versions: set[str] = set()
        query = """SELECT case_label, members.solver, members.policy, members.run, runs.*
            FROM members JOIN runs USING (key) ORDER BY position"""
        with transaction(self._db, write=False):
            (document,) = self._db.execute("SELECT document FROM spec").fetchone()
            (planned,) = self._db.execute("SELECT count(*) FROM members").fetchone()
            rows = self._db.execute(query)
            columns = [column[0] for column in rows.description]
            for row in rows:
                stored = {k: v for k, v in zip(columns, row, strict=True) if v is not None}
                versions.add(stored["versions"])
                outcomes.append(_outcome(row[:4], stored))
        spec = json.loads(document)
        cases = [Case(**c | {"stations": tuple(c["stations"])}) for c in spec["cases"]]
        return Results(
            cases=cases,
            finished=with_gaps([run for run in outcomes if isinstance(run, RunResult)], cases),
            failures=[outcome for outcome in outcomes if isinstance(outcome, Failure)],
            missing=planned - len(outcomes),
            seed=spec["seed"],
            versions=[json.loads(used) for used in sorted(versions)],
            plugins=spec.get("plugins", []),
            versus=spec.get("versus"),
            options=spec.get("options", {}),
        )


def _outcome(run_id: tuple[str, str, str, int], stored: dict[str, Any]) -> RunResult | Failure:
    """A run of an earlier format lacks the later columns, which then take their defaults."""
    if "error" in stored:
        return Failure(*run_id, stored["error"], stored.get("traceback", ""))
    values: dict[str, Any] = dict.fromkeys(OF_A_PLAN, np.nan)  # SQLite keeps NaN as NULL
    values |= {name: stored[name] for name in SCALARS if name in stored}
    values |= {name: np.array(json.loads(stored[name])) for name in ARRAYS}
    values |= {name: json.loads(stored[name]) for name in DOCUMENTS if name in stored}
    return RunResult(*run_id, **values)


@contextmanager
def open_store(folder: Path | None) -> Iterator[Store]:
    """The store in `folder`, for one sweep at a time, or one in memory."""
    path = folder and folder / FILE
    with ExitStack() as stack:
        if folder is not None:
            stack.enter_context(_alone_in(folder))
        connection = stack.enter_context(STORE.connect(path, create=True))
        with transaction(connection):
            if not STORE.verify(connection, path):
                STORE.create(connection)
        yield Store(connection)


def load_results(folder: str | Path) -> Results:
    """Read the results that `compare` or `sweep` stored.

    Parameters
    ----------
    folder : str or Path
        Their `out`, or the file `sweep.sqlite` in it.

    Returns
    -------
    Results
        The runs of the latest sweep there, with their summary and verdicts.
    """
    path = Path(folder) if Path(folder).is_file() else Path(folder, FILE)
    if not path.exists():
        raise InputError(f"{folder} has no {FILE}; `ecip sweep SPEC --out {folder}` makes one")
    with STORE.connect(path) as connection:
        if not STORE.verify(connection, path) or not list(connection.execute("SELECT 1 FROM spec")):
            raise InputError(f"{path} holds no sweep yet")
        try:
            return Store(connection).results()
        except (ValueError, TypeError, KeyError) as error:
            raise STORE.refusal(path, str(error)) from None


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    make_folder(folder)
    lock = FileLock(folder / ".sweep.lock")
    try:
        lock.acquire(timeout=1)
    except Timeout:
        say(f"Another sweep is running in {folder}. Waiting for it to end.")
        lock.acquire()
    except OSError as error:
        raise InputError(f"cannot write in {folder}: {error.strerror}") from None
    try:
        yield
    finally:
        lock.release()


def _settings(task: Task) -> dict[str, object]:
    return task.case.columns() | {"data": task.case.settings}


def _plain(number: np.generic) -> object:
    return number.item()
