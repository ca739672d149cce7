"""Traces in IOHprofiler's format. A case is a function; y is the gap."""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ecip.disk import write_text
from ecip.study.records import RunResult
from ecip.study.results import Results


def export(results: Results, folder: Path) -> None:
    _clear(folder)
    places = {
        pair: folder / f"{number}_{re.sub(r'[^A-Za-z0-9]+', '-', name)[:40].strip('-')}"
        for number, (pair, name) in enumerate(results.names.items(), 1)
    }
    for function, case in enumerate(results.cases, 1):
        for pair, runs in results.searches(case).items():
            genes = len(_candidate(runs[0]))
            data = f"data_f{function}/IOHprofiler_f{function}_DIM{genes}.dat"
            scenario = {
                "dimension": genes,
                "path": data,
                "runs": list(map(_about, runs)),
            }
            about = {
                "version": "0.3.15",
                "suite": "ecip",
                "function_id": function,
                "function_name": case.label,
                "maximization": False,
                "algorithm": {
                    "name": results.names[pair],
                    "info": " with ".join(filter(None, pair)),
                },
                "attributes": ["evaluations", "raw_y"],
                "scenarios": [scenario],
            }
            write_text(places[pair] / data, "".join(map(_trace, runs)))
            write_text(places[pair] / f"IOHprofiler_f{function}.json", json.dumps(about))


def _candidate(run: RunResult) -> list[float]:
    return run.candidate or list(map(float, np.hstack([run.target, *run.parameters.values()])))


def _about(run: RunResult) -> dict[str, Any]:
    found_at, gap = run.trace[-1].tolist()
    best = {"evals": int(found_at), "y": gap, "x": _candidate(run)}
    return {"instance": run.run % 32_767 + 1, "evals": run.evaluations, "best": best}


def _trace(run: RunResult) -> str:
    # Readers take a run that does not start at evaluation 1 for an empty one.
    rows = {1: run.trace[0, 1]} | {int(spent): gap for spent, gap in run.trace}
    rows[run.evaluations] = run.trace[-1, 1]
    return "evaluations raw_y\n" + "".join(f"{spent} {gap:.12f}\n" for spent, gap in rows.items())


def _clear(folder: Path) -> None:
    """Remove an earlier export, which would be read along with this one, and nothing else."""
    for stale in [*folder.glob("*/IOHprofiler_f*.json"), *folder.glob("*/*/IOHprofiler_f*.dat")]:
        stale.unlink(missing_ok=True)
        with suppress(OSError):
            stale.parent.rmdir()
            stale.parent.parent.rmdir()
