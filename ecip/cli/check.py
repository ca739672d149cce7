from dataclasses import asdict
from typing import Annotated

from typer import Argument, Exit

from ecip.cli import flags
from ecip.cli.output import answer, plugins_to_stderr
from ecip.report.blocks import Block, Text


def check(
    name: Annotated[str, Argument(help="A plugin: its name, or `file.py:Class`.")],
    as_json: flags.Json = False,
) -> None:
    """Test a plugin against its contract, and say how to mend it."""
    from ecip.study import conformance

    with plugins_to_stderr():
        findings = conformance.check(name)
    passed = findings.passed
    lines: list[Block] = []
    for finding in findings:
        if finding.fault:
            lines.append(Text(f"FAIL  {finding.check}: {finding.fault}", "lead"))
            lines.append(Text(f"      {finding.remedy}"))
        elif finding.remark and not finding.remedy:
            lines.append(Text(f"ok    {finding.check}: {finding.remark}"))
        elif finding.remark:
            lines.append(Text(f"note  {finding.check}: {finding.remark}. {finding.remedy}"))
        else:
            lines.append(Text(f"ok    {finding.check}"))
    if findings.untried:
        lines.append(Text(f"Not tried: {'; '.join(findings.untried)}.", "note"))
    outcome = "passed these checks" if passed else "breaks the contract"
    lines += [Text(f"{name} {outcome}.", "lead"), Text(f"Tried: {findings.tried_on}.", "note")]
    document = {
        "name": name,
        "passed": passed,
        "checks": list(map(asdict, findings)),
        "tried_on": findings.tried_on,
        "untried": findings.untried,
    }
    answer(as_json, lambda: document, lambda: lines)
    raise Exit(0 if passed else 1)
