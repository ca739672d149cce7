"""A count of stock, and the read options that reach it."""

import itertools
from pathlib import Path

import numpy as np
import pytest

import ecip
from ecip.errors import InputError
from ecip.tables.options import ReadOptions
from ecip.tables.stock import read_stock

DEPOTS = Path(__file__).with_name("cases") / "depots"
YARDS, TYPES = ("Oslo", "Long Beach"), ("20GP", "40GP", "40HC")
POOLS = list(itertools.product(YARDS, TYPES))
SPELLINGS = [
    TYPES,
    ("22G1", "42G1", "45G1"),
    ("20' DV", "40' DV", "40' HQ"),
    ("22GP", "42GP", "45GP"),
]


def layouts(boxes, types):
    """Yards × types, in each layout of a history."""
    cells = [(y, t, boxes[i][j]) for i, y in enumerate(YARDS) for j, t in enumerate(types)]
    figures, day = [n for *_, n in cells], "2024-03-08"
    by_yard, by_type = list(zip(YARDS, boxes, strict=True)), list(zip(types, *boxes, strict=True))
    parts = dict(zip(types, [(20, "GP"), (40, "GP"), (40, "HC")], strict=True))
    singly = [(y, t) for y, t, n in cells for _ in range(n)]
    yield "long", [["yard", "type", "stock"], *cells]
    yield "long, dated", [["date", "depot", "type", "qty"], *([day, *cell] for cell in cells)]
    yield (
        "long, in parts",
        [["yard", "type", "stock"], *([y, t, k] for y, t, n in cells for k in (n - 1, 1))],
    )
    yield (
        "long, in TEU",
        [["yard", "type", "TEU"], *([y, t, n * parts[t][0] // 20] for y, t, n in cells)],
    )
    yield (
        "size and kind",
        [["port", "size", "type", "boxes"], *([y, *parts[t], n] for y, t, n in cells)],
    )
    yield (
        "labels written once",
        [["yard", "type", "stock"], *([y if t == types[0] else "", t, n] for y, t, n in cells)],
    )
    yield "yards across", [["type", *YARDS], *by_type]
    yield (
        "yards across, dated",
        [["period", "type", *YARDS], *(["2024-W10", *row] for row in by_type)],
    )
    yield "types across", [["yard", *types], *([y, *row] for y, row in by_yard)]
    yield (
        "with totals",
        [
            ["Depot", *types, "Total"],
            *([y, *row, sum(row)] for y, row in by_yard),
            ["Total", *np.sum(boxes, 0).tolist(), sum(figures)],
        ],
    )
    yield "period across", [["yard", "type", "2024-W10"], *cells]
    yield "both in headings", [["date", *(f"{y} {t}" for y, t, _ in cells)], [day, *figures]]
    yield (
        "pivot",
        [["", YARDS[0], "", "", YARDS[1], "", ""], ["date", *types, *types], [day, *figures]],
    )
    yield (
        "pivot, turned",
        [
            ["", *(t for t in types for _ in YARDS)],
            ["date", *YARDS * 3],
            [day, *(n for _, *row in by_type for n in row)],
        ],
    )
    yield (
        "sections",
        [
            ["type", "stock"],
            *(row for y, own in by_yard for row in [[y], *zip(types, own, strict=True)]),
        ],
    )
    yield (
        "a row a box",
        [
            ["no", "container", "yard", "iso", "date in"],
            *(
                [k + 1, f"ZZAU{k:07}", y, t, f"2024-02-{k % 28 + 1:02}"]
                for k, (y, t) in enumerate(singly)
            ),
        ],
    )
    outline = ([[y, sum(own)], *zip(types, own, strict=True)] for y, own in by_yard)
    yield "outline", [["Row Labels", "Sum of boxes"], *itertools.chain(*outline)]
    yield "a row a box, unnumbered", [["yard", "type"], *singly]


@pytest.fixture
def stock(write):
    def read(content, pools=POOLS, **options):
        if isinstance(content, str):
            content = content.replace(" / ", "\n")
        yards, types = zip(*pools, strict=True)
        rows, notice = read_stock(write(content), yards, ReadOptions(**options), types)
        return {
            tuple(row.get(k) for k in ("yard", "type", "due")): row["stock"] for row in rows
        }, notice

    return read


@pytest.mark.parametrize("seed", range(8))
def test_one_count_gives_the_same_stock_in_every_layout(stock, seed):
    rng = np.random.default_rng(seed)
    boxes = rng.integers(1, [5, 50][seed % 2], (2, 3)).tolist()
    expected = {(*pool, None): n for pool, n in zip(POOLS, boxes[0] + boxes[1], strict=True)}
    for name, rows in layouts(boxes, SPELLINGS[seed // 2]):
        rows = [["Stock report"], [], *rows] if rng.random() < 0.3 else rows
        mark = rng.choice([",", ";", "\t", "xlsx"], p=[0.3, 0.3, 0.3, 0.1])
        text = "\n".join(mark.join(map(str, row)) for row in rows)
        found, notice = stock(rows if mark == "xlsx" else text)
        assert (name, found) == (name, expected)
        assert "Warning" not in notice or name == "long, in parts"  # where rows may repeat


def test_what_is_due_and_what_has_no_type(stock):
    found, notice = stock(
        "yard,type,stock,due,ship / Oslo,40HC,4,, / Oslo,40HC,1,2,A / Oslo,40HC,2,2,B / Oslo,,5,0,"
    )
    assert found == {("Oslo", "40HC", 0): 4, ("Oslo", "40HC", 2): 3, ("Oslo", None, 0): 5}
    assert "13 TEU on hand, and 6 due" in notice


def test_boxes_become_teu_where_the_instance_has_no_types(stock):
    assert stock("20GP,40HC / 1,2", [("Oslo", "")])[0] == {("Oslo", None, None): 5}


@pytest.mark.parametrize(
    ("content", "cause", "options"),
    [
        ("type,status,qty / 20GP,OK,4 / 40HC,Sold,2", "status!=Sold", {"where": "status!=Sold"}),
        ("type,grade,qty / 20GP,A,4 / 20GP,C,2", "grade=A", {"where": "grade=A"}),
        ("type,kunto,qty / 20GP,ehjä,4 / 20GP,rikki,2", "kunto=ehjä", {"where": "kunto=ehjä"}),
        ("type,hold,qty / 20GP,,4 / 20GP,Y,2", r"where hold=\.", {"where": "hold="}),
        ("type,F/E,qty / 20GP,E,4 / 20GP,F,2", "F/E=E", {"where": "F/E=E"}),
        ("type,remark,qty / 20GP,,4 / 20GP,damaged,2", "!=damaged", {"where": "remark!=damaged"}),
        (",Sound,,Damaged, / yard,20GP,40HC,20GP,40HC / Oslo,4,0,1,1", "row1!=Damaged",
         {"where": "row1!=Damaged"}),
        ("status,20GP,40HC / Available,1,3 / DM,1,1", "status!=DM", {"where": "status!=DM"}),
        ("type,opening stock,closing stock / 20GP,9,4", "stock=H",
         {"columns": "stock=closing stock"}),
        ("depot,type,qty / NOOSL,20GP,4", "another name.*depot=NOOSL", {"where": "depot=NOOSL"}),
        ("type,date out / " + "20GP, / " * 4 + "20GP,2024-03-01", "'date out='",
         {"where": "date out="}),
        ("type,stock,damaged,good / 20GP,6,2,4", "'damaged' counts", {"columns": "stock=good"}),
        ("date,type,stock / 2024-03-01,20GP,9 / 2024-03-08,20GP,4", "date=2024-03-08",
         {"where": "date=2024-03-08"}),
        ("type,stock / 20GP,4 / ,4", "type is missing", {"where": "type!="}),
        ("type,x / 20GP,7 / 20GP,7 / 20GP,3 / 20GP,9", "stock=rows", {"columns": "stock=rows"}),
    ],
)  # fmt: skip
def test_a_count_in_doubt_is_asked_about(stock, content, cause, options):
    with pytest.raises(InputError, match=cause):
        stock(content, POOLS[:3])
    assert sum(stock(content, POOLS[:3], **options)[0].values()) == 4


def test_a_log_of_moves_is_no_count(stock):
    with pytest.raises(InputError, match="ZZAU1000000 more than once"):
        stock("box,type,move / ZZAU1000000,20GP,in / ZZAU1000000,20GP,out", POOLS[:3])


def test_the_notice_says_how_many_were_left_out(stock):
    content = "type,status,qty / 20GP,AV,4 / 20GP,DM,30 / Total,,34"
    assert "left out 30 of the 34" in stock(content, POOLS[:3], where="status=AV")[1]


def test_to_leave_out_other_yards_never_leaves_nothing(stock):
    with pytest.raises(InputError, match="No row is of Oslo"):
        stock("yard,type,stock / Olso,20GP,4", unlisted="ignore")


@pytest.mark.parametrize(
    "option",
    [{"where": "a=b"}, {"scale": 2}, {"blank": "zero"}, {"unlisted": "ignore"},
     {"type_map": "LCL=none"}, {"columns": "demand=TEU"}, {"sheet": "A"}],
)  # fmt: skip
def test_an_option_that_reaches_no_file_is_an_error(option):
    with pytest.raises(InputError, match=f"--{next(iter(option)).replace('_', '-')}"):
        ecip.load_instance(DEPOTS / "typed.stations.csv", holding_rate=20, lead_time=1, **option)


def test_the_historys_options_leave_the_stock_as_it_is(read_as, tmp_path):
    (history := tmp_path / "past.csv").write_text("week,eq,n\n1,20GP,1\n1,40GP,1\n1,40HC,1\n")
    options = {"history": history, "scale": 1000, "columns": "type=eq,demand=n"}
    assert read_as("opening", DEPOTS / "stock-types-across.csv", **options).tolist() == [10, 4, 2]


def test_options_reach_the_stock_and_the_returns_of_a_period(cli):
    rolling = (
        "--holding-rate 20 --lead-time 1 --periods 8 --solver fixed --policy base-stock:level=20"
    )
    assert cli(f"solve {rolling} --out plan.json", DEPOTS / "typed.stations.csv").status == 0
    week = "allocate plan.json --period 2024-W10 --ledger l.db --dry-run --json --demand"
    book = DEPOTS / "sheet-flag.xlsx"
    for flag, path, *options in [
        ("--stock", book, "--sheet", "Friday"),
        ("--returns", book, "--sheet", "Friday"),
        ("--stock", DEPOTS / "damaged-as-stock.csv", "--where", "condition=AV"),
    ]:
        outcome = cli(week, DEPOTS / "bookings.csv", flag, path, *options)
        assert (outcome.status, "22 TEU" in outcome.err) == (0, True), outcome.err
