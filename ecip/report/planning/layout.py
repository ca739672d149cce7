"""A briefing laid out for one screen, and for a page."""

from collections.abc import Sequence
from pathlib import Path

from ecip.report.blocks import (
    Block,
    Flagged,
    Folded,
    Heading,
    Text,
    largest,
    reworded,
    section,
    shortened,
)
from ecip.report.planning import actions, outlook
from ecip.report.planning.briefing import Briefing
from ecip.report.planning.risks import risk_blocks

_MOST_POOLS = 15  # in the open, on a page
_MOST_CHANGES = 3  # on the screen
_FEW_POOLS = 4  # up to which each has its own table
_FEW_STATIONS = 8  # up to which a single pool's dispatch list stands in the open


def screen(briefing: Briefing) -> list[Block]:
    """At most about 40 lines, whatever the network's size. The rest is folded."""
    blocks = _exceptions(briefing, most_actions=12, most_risks=4, most_reasons=3)
    if briefing.instance.pools <= _FEW_POOLS:
        tables = outlook.by_pool(briefing)
    else:
        tables = [*shortened(outlook.at_a_glance(briefing)), Text(outlook.method(briefing), "note")]
    if briefing.calendar_changes:
        changes = [f"({letter}) {change}" for letter, change in briefing.lettered.items()]
        if len(changes) > _MOST_CHANGES:
            changes[_MOST_CHANGES:] = [f"and {len(changes) - _MOST_CHANGES} more"]
        blocks.append(Text(f"Calendar: {'; '.join(changes)}."))
        tables.append(outlook.calendar_grid(briefing))
    return [*blocks, *_dispatch(briefing), Folded("Outlook", tables)]


def write_brief(
    path: Path, title: str, briefing: Briefing, more: Sequence[Block], notices: Sequence[str]
) -> None:
    from ecip.report.page import write_page  # Jinja and matplotlib are slow to import
    from ecip.report.planning.outlook_charts import outlook_picture

    blocks = _exceptions(briefing, most_actions=20, most_risks=6, most_reasons=6)
    blocks += _dispatch(briefing)
    if briefing.calendar_changes:
        blocks += [Heading("Calendar"), outlook.calendar_grid(briefing)]
    blocks += [Heading("Outlook"), outlook_picture(briefing)]
    if briefing.instance.pools == 1:
        blocks += outlook.by_pool(briefing)
    else:
        grid = outlook.at_a_glance(briefing)
        flags = [sum(isinstance(cell, Flagged) for cell in row) for row in grid.rows]
        blocks += section("Closing stock", grid, largest(flags, _MOST_POOLS), "most marked")
        blocks.append(Text(outlook.method(briefing), "note"))
        blocks.append(Folded("Each pool", outlook.by_pool(briefing)))
    blocks += more
    if notices:
        blocks.append(Folded("What this rests on", list(map(Text, notices))))
    write_page(path, title, reworded(blocks, briefing.instance.in_own_words))


def _exceptions(
    briefing: Briefing, most_actions: int, most_risks: int, most_reasons: int
) -> list[Block]:
    """The risks are few, so they stand first: both they and the actions are seen at once."""
    return [
        Text(actions.headline(briefing), "lead"),
        *map(Text, actions.explanations(briefing.reasons[:most_reasons])),
        *map(Text, briefing.remarks),
        *(Text(warning, "warning") for warning in briefing.warnings),
        *risk_blocks(briefing, most_risks),
        *actions.action_blocks(briefing, most_actions),
        *(Text(actions.purpose(move)) for move in briefing.large_moves[:most_reasons]),
    ]


def _dispatch(briefing: Briefing) -> list[Block]:
    grid = actions.dispatch(briefing)
    if briefing.instance.pools == 1 and len(grid.rows) <= _FEW_STATIONS:
        return [Heading("Dispatch"), grid]
    return [Folded("Dispatch", shortened(grid))]
