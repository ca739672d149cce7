"""The reference of the commands, from their help."""

import inspect
from collections import defaultdict

import typer.main

from ecip.cli import flags
from ecip.cli.app import app
from manual.markdown import code, link_to, page, table

HEADER = ["Flag", "Meaning", "Default"]


def row(parameter):
    if parameter.param_type_name == "argument":
        usage = (parameter.metavar or parameter.name.upper()).strip("[]")
    elif parameter.is_flag:
        usage = parameter.opts[0]
    else:
        usage = f"{parameter.opts[0]} {parameter.metavar or parameter.name.upper()}"
    return [f"`{usage}`", parameter.help, default_of(parameter)]


def default_of(parameter):
    if parameter.required:
        return "required"
    if isinstance(parameter.show_default, str):
        return parameter.show_default
    if parameter.default is None or parameter.default is False:
        return ""
    return f"`{parameter.default}`"


def is_shared(parameter):
    """Whether it is one of an instance's flags, which many commands take alike."""
    shared = flags.INSTANCE.get(parameter.name)
    return shared is not None and shared.__metadata__[0].help == parameter.help


def commands_page():
    commands = typer.main.get_command(app).commands
    summaries = {name: inspect.cleandoc(command.help) for name, command in commands.items()}
    paragraphs = [
        "`ecip COMMAND --help` prints the same. Results go to stdout, and notices to stderr. The "
        "exit status is 2 for bad input, 1 if a run or a check failed, and 130 after Ctrl-C.",
        table(["Command", "Does"], [[link_to(f"ecip {n}"), text] for n, text in summaries.items()]),
    ]
    shared = defaultdict(dict)
    for name, command in commands.items():
        own = [row(each) for each in command.params if not is_shared(each)]
        paragraphs += [f"## ecip {name}", summaries[name], table(HEADER, own)]
        taken = defaultdict(list)
        for parameter in filter(is_shared, command.params):
            shared[parameter.rich_help_panel][parameter.name] = row(parameter)[:2]
            taken[parameter.rich_help_panel].append(parameter.opts[0])
        if taken:
            lines = [f"- {link_to(panel)}: {code(names)}" for panel, names in taken.items()]
            paragraphs += ["It also takes these shared flags.", "\n".join(lines)]
    paragraphs += [
        "## Flags of an instance",
        "Each is also a key of the instance file and an argument of `ecip.load_instance`, with `_` "
        "in place of `-`. [Tables](tables.md#yards) has the defaults of a yard's columns.",
    ]
    for panel, rows in shared.items():
        paragraphs += [f"### {panel}", table(HEADER[:2], rows.values())]
    return page("Commands", *paragraphs)
