import inspect
from typing import TYPE_CHECKING, Any

from ecip.cli import flags
from ecip.cli.output import answer, plugins_to_stderr
from ecip.errors import InputError
from ecip.options import options_of
from ecip.report.blocks import Block, Grid, Heading, Text

if TYPE_CHECKING:
    from ecip.registry import Kind


def list_plugins(as_json: flags.Json = False) -> None:
    """Show the solvers, policies, objectives and problems, with their options."""
    from ecip.search.objective import OBJECTIVES
    from ecip.search.policy import POLICIES
    from ecip.search.solver import SOLVERS
    from ecip.study.problems import PROBLEMS

    with plugins_to_stderr():
        found = {
            "solvers": [_describe(SOLVERS, name) for name in SOLVERS.names()],
            "policies": [_describe(POLICIES, name) for name in POLICIES.names()],
            "objectives": [_describe(OBJECTIVES, name) for name in OBJECTIVES.names()],
            "problems": [_describe(PROBLEMS, name) for name in PROBLEMS.names()],
        }
    blocks: list[Block] = []
    for title, plugins in ((title, own) for title, own in found.items() if own):
        rows = [
            [
                p["name"],
                (f"{p['model'].capitalize()} model. " if p["model"] else "") + p["summary"],
                " ".join(f"{k}={v}" for k, v in p["options"].items()),
            ]
            for p in plugins
            if not p["error"]
        ]
        blocks += [Heading(title.capitalize()), Grid(["name", "what it is", "options"], rows, 3)]
        blocks += [Text(plugin["error"], "warning") for plugin in plugins if plugin["error"]]
    blocks.append(Text("The objectives planned and paid are built in.", "note"))
    blocks.append(Text("Options ride on the name: de:mutation=0.5:population=80", "note"))
    answer(as_json, lambda: found, lambda: blocks)


def _describe(kind: "Kind[Any]", name: str) -> dict[str, Any]:
    from ecip.search.tuned import declared

    try:
        factory = kind.load(name)
        options = {key: _shown(option.default) for key, option in options_of(factory).items()}
    except (InputError, TypeError) as error:
        return {"name": name, "summary": "", "options": {}, "error": str(error)}
    summary = inspect.cleandoc(factory.__doc__ or "").partition("\n")[0]
    options |= dict.fromkeys(declared(factory), "(tuned)")
    model = getattr(factory, "model", None)
    return {"name": name, "summary": summary, "options": options, "model": model, "error": None}


def _shown(default: object) -> object:
    if default is inspect.Parameter.empty:
        return "(required)"
    return default if isinstance(default, str | int | float | None) else repr(default)
