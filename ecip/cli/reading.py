"""The flags that steer the reader of tables."""

from pathlib import Path

from ecip.cli.groups import group

_READING = "Reading files"
TABLE = group(
    _READING,
    sheet=(str, "NAME", "The sheet to read, in a workbook that has it."),
    columns=(str, "PAIRS", "Name the columns, as `period=Month,station=Port,demand=TEU`."),
    encoding=(str, "NAME", "Of text that is not Unicode: gb18030, big5, shift-jis, cp1252, …"),
    decimal=(str, "MARK", "The decimal mark: point or comma."),
    blank=(str, "zero", "Take an empty figure as zero."),
    where=(list[str], "PAIRS", "Choose rows, as `direction=Export` or `status!=Cancelled`."),
    units=(list[str], "PAIRS", "State units, as `demand=FEU` or `moves.lead_time=days`."),
    fill=(list[str], "PAIRS", "One value for a column that is missing, as `moves.lead_time=1`."),
    period_days=(float, "N", "The days in a period, where no history's dates show them."),
    scale=(float, "N", "Multiply figures by N, whatever their unit."),
    type_map=(str, "PAIRS", "Container types, as `42U1=40GP,LCL=none`."),
    unlisted=(str, "ignore", "Leave out rows of other stations or yards, or of none."),
)
PERIODS = group(
    _READING,
    per=(str, "UNIT", "Add dated rows up by week or month."),
    window=(int, "N", "Keep the latest N periods."),
    date_order=(str, "ORDER", "The order of day, month and year: dmy, mdy or ymd."),
    label_day=(str, "DAY", "Whether a date names its week's first or last day."),
)
HISTORY = group(_READING, history=(Path, "FILE", "Past demand: a table or a ledger.")) | PERIODS
STATIONS = group(_READING, stations_sheet=(str, "NAME", "The station table's sheet."))
