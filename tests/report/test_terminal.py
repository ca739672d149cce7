from rich.console import Console

from ecip.report.blocks import Grid
from ecip.report.terminal import show


def test_a_table_too_wide_for_its_names_is_split_and_loses_nothing():
    figures = [f"{1_000_000 + k:,}" for k in range(8)]
    console = Console(width=60, record=True)
    show([Grid(["policy", *"abcdefgh"], [["savings-first", *figures]])], console)
    rows = [line.split() for line in console.export_text().splitlines() if "savings-first" in line]
    assert rows == [["savings-first", *figures[:4]], ["savings-first", *figures[4:]]]
