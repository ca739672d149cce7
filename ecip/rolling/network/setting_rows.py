"""What settings and plain arrays add to the rows of a network's tables."""

from collections.abc import Sequence

from ecip.core.names import name_key
from ecip.core.settings import Settings
from ecip.core.stations import COLUMNS, Stations
from ecip.errors import InputError, listing
from ecip.rolling.network.layout import founding_rows
from ecip.rolling.network.rows import Row, Tables, is_dated, substitute_rows


def with_settings(tables: Tables, settings: Settings) -> Tables:
    """A setting stands for a column of `yards`, in TEU, and replaces it in every undated row."""
    given = dict(settings.yard_columns)
    dated = [row for row in tables.get("yards", []) if is_dated(row)]
    undated = [row for row in tables.get("yards", []) if not is_dated(row)]
    if not undated or settings.gives_holding:
        given["holding_rate"] = settings.tiers()[0][1]
    yards = [{name: cell for name, cell in row.items() if name not in given} for row in undated]
    if not undated:
        rows = (*tables["stations"], *dated)
        named = {name_key(row["yard"]): row["yard"] for row in rows if "yard" in row}
        if len(named) > 1:
            raise InputError(
                f"the stations name several yards ({listing(named.values())}). Give their table "
                "too, with an undated row for each: --yards FILE."
            )
        yards = [{"yard": next(iter(named.values()), "yard")}]
    if given:
        names = dict.fromkeys(row["yard"] for row in yards)
        yards += [{"where": "the settings", "yard": name} | given for name in names]
    yards += dated
    more = {"substitutes": substitute_rows(settings.substitutes)} if settings.substitutes else {}
    return {**tables, "yards": yards, **more}


def station_rows(stations: Stations) -> list[Row]:
    columns = {name: getattr(stations, name).tolist() for name in COLUMNS}
    return [
        {"station": name} | {column: values[index] for column, values in columns.items()}
        for index, name in enumerate(stations.names)
    ]


def with_drawn_demand(rows: Sequence[Row], cv: float | None) -> Sequence[Row]:
    """The station rows of an instance without a history. `cv` gives each its spread."""
    if cv is not None:
        rows = [
            row | {"std_demand": cv * row["mean_demand"]} if "mean_demand" in row else row
            for row in rows
        ]
    _refuse_missing_demand(rows)
    return rows


def _refuse_missing_demand(rows: Sequence[Row]) -> None:
    def key(row: Row) -> tuple[str, str]:
        return name_key(row["station"]), row.get("type", "")

    rows = founding_rows(rows)
    known = {key(row) for row in rows if {"mean_demand", "std_demand"} <= row.keys()}
    for row in rows:
        if not {key(row), (key(row)[0], "")} & known:
            raise InputError(
                f"the demand of station {row['station']!r} is missing: give a history (--history), "
                "or mean_demand with std_demand or --cv"
            )
