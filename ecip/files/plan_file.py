"""A plan's file, which holds all that `replay` and `allocate` need."""

import json
from pathlib import Path

from ecip.core.documents import plan_document, plan_from_document
from ecip.core.plan import Plan
from ecip.disk import read_text, write_text
from ecip.errors import InputError


def save_plan(plan: Plan, path: str | Path) -> None:
    """Write a plan as JSON.

    Parameters
    ----------
    plan : Plan
        From `ecip.solve`.
    path : str or Path
        The file. One that exists is replaced, whole or not at all.
    """
    write_text(Path(path), to_json(plan_document(plan)) + "\n")


def load_plan(path: str | Path) -> Plan:
    """Read a plan that this or an earlier release saved.

    Parameters
    ----------
    path : str or Path
        From `ecip.save_plan` or `ecip solve --out plan.json`.

    Returns
    -------
    Plan
        Of the model that the file names.
    """
    try:
        document = json.loads(read_text(Path(path)))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not a plan file: {error}") from None
    return plan_from_document(document, str(path))


def to_json(document: object) -> str:
    return json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False)
