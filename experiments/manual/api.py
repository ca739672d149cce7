"""The Python reference, from the numpydoc docstrings of what `import ecip` offers."""

import inspect

from numpydoc.docscrape import NumpyDocString

import ecip
from ecip.core.stations import Stations
from ecip.rolling.network.graph import Links, Pools, Routes
from ecip.search.outcome import Outcome
from manual.markdown import fenced, link_to, page, table

GROUPS = {
    "Instances and plans": "load_instance paper_instance Instance Plan save_plan load_plan",
    "Planning": "solve replay backtest allocate record",
    "Research": "compare sweep load_results Results write_report check",
    "pymoo and Gymnasium": "ECRM2Problem RollingProblem make_env",
    "Rolling policies": "RollingPolicy State Decision Flows SamplePath Totals Tuned",
    "Steady policies": "Policy Period Sample bisect_stock",
    "Solvers": "Solver PymooSolver Run load_solver",
    "Objectives": "Objective",
    "Errors": "InputError",
}
# They serve the reports, which are the way to what they give.
UNLISTED = {
    "Results": "groups searches entrants cases_of has_gap settings columns row rows "
    "summary_row without_blank_columns"
}
HANDED_OVER = {
    "outcome": Outcome,
    "state.stations": Stations,
    "state.network.pools": Pools,
    "state.network.links": Links,
    "state.network.routes": Routes,
}


def parsed(item):
    return NumpyDocString(inspect.getdoc(item) or "")


def methods(cls):
    """The public methods that ecip gives a class, by name."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith("ecip")]
    names = dict.fromkeys(name for base in ours for name in vars(base) if not name.startswith("_"))
    unlisted = UNLISTED.get(cls.__name__, "").split()
    found = {name: getattr(cls, name, None) for name in names if name not in unlisted}
    return {name: m for name, m in found.items() if inspect.isfunction(m) or inspect.ismethod(m)}


def parameters(item):
    if inspect.isclass(item) and issubclass(item, Exception):
        return []
    found = inspect.signature(item).parameters.values()
    return [each for each in found if each.name != "self" and not each.name.startswith("_")]


def signature(name, item):
    """Without annotations, since the tables give the types in the reader's words."""
    plain = [each.replace(annotation=each.empty) for each in parameters(item)]
    words = [f"{p.name}=..." if _has_opaque_default(p) else str(p) for p in plain]
    keyword_only = [each.kind is each.KEYWORD_ONLY for each in plain]
    if any(keyword_only):
        words.insert(keyword_only.index(True), "*")
    lines = [f"{name}("]
    for number, word in enumerate(words, 1):
        word += ", " if number < len(words) else ""
        if len(lines[-1] + word) > 84:
            lines[-1:] = [lines[-1].rstrip(), "    "]
        lines[-1] += word
    return "\n".join(lines) + ")"


def _has_opaque_default(parameter):
    default = parameter.default
    return default is not parameter.empty and not isinstance(
        default, str | int | float | tuple | None
    )


def described(item):
    """A docstring as paragraphs of Markdown."""
    doc = parsed(item)
    yield " ".join(doc["Summary"])
    yield "\n".join(doc["Extended Summary"])
    for section, heading in (("Parameters", "Parameter"), ("Attributes", "Attribute")):
        if doc[section]:
            rows = [[f"`{each.name}`", each.type, " ".join(each.desc)] for each in doc[section]]
            yield table([heading, "Type or shape", "Meaning"], rows)
    for result in doc["Returns"]:
        named = f"`{result.name}`: " if result.name else ""
        yield f"**Returns** {named}{result.type}. {' '.join(result.desc)}".rstrip()
    yield "\n".join(doc["Notes"])
    if doc["Examples"]:
        yield fenced("pycon", "\n".join(doc["Examples"]))


def entry(name):
    item = getattr(ecip, name)
    yield f"### {name}"
    yield fenced("python", signature(f"ecip.{name}", item))
    yield from described(item)
    if inspect.isclass(item):
        for method_name, method in methods(item).items():
            yield f"#### {name}.{method_name}"
            yield fenced("python", signature(method_name, method))
            yield from described(method)


def python_page():
    groups = {title: names.split() for title, names in GROUPS.items()}
    if others := [n for n in ecip.__all__ if not any(n in names for names in groups.values())]:
        groups["Other names"] = others
    overview = [[title, ", ".join(map(link_to, names))] for title, names in groups.items()]
    paragraphs = [
        "These are the names that `import ecip` offers. "
        "[Use ecip from Python](../guides/python.md) has examples.",
        table(["For", "Names"], overview),
    ]
    for title, names in groups.items():
        paragraphs.append(f"## {title}")
        for name in names:
            paragraphs += entry(name)
    paragraphs.append("## What a plugin is handed")
    for name, cls in HANDED_OVER.items():
        paragraphs += [f"### {name}", *described(cls)]
    return page("Python API", *paragraphs)
