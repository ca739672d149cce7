"""The words by which headings, totals and notes are known."""

import re

from ecip.model.names import fold

_SYNONYMS = {
    "station": """station, stations, station name, station id, station no, station code, name,
        freight station, inland freight station, no of inland freight station, inland station,
        depot, port, port name, terminal, location, site, city, cfs, standort, gare, estación,
        站点, 站點, 站, 站名, 货运站, 貨運站, 场站, 場站, 车站, 車站, 港口, 港口別, 港口别, 港,
        拠点, 駅""",
    "lease_rate": """lease rate, lease, leasing, leasing rate, lease cost, leasing cost,
        lease price, lease fee, rental rate, rental, rent, rental fee, rental cost, rent rate,
        租金, 租箱费, 租箱費, 租赁费, 租賃費, 租赁费率, 租賃費率, リース料""",
    "transport_rate": """transport rate, transport, transportation, transportation rate,
        transport cost, transportation cost, transport price, freight rate, freight cost, haulage,
        haulage rate, trucking, trucking rate, trucking cost, 运费, 運費, 运输费, 運輸費, 运输费率,
        運輸費率, 运输成本, 運輸成本, 輸送費, 運賃, 调运费, 調運費""",
    "mean_demand": """mean demand, mean, average demand, average, avg demand, avg, demand mean,
        expected demand, demand, 平均需求, 平均需求量, 平均需要""",
    "std_demand": """std demand, std, stdev, std dev, sd, sigma, standard deviation, demand std,
        demand sd, sd demand, stdev demand, std dev demand, standard deviation of demand,
        标准差, 標準差, 標準偏差""",
    "min_utilization": """min utilization, min utilisation, minimum utilization,
        minimum utilisation, min utilization rate, minimum utilization rate, min util, floor,
        contract floor, min share, minimum share, min own share, minimum own share, 最低利用率,
        保底比例""",
    "period": """period, date, week, month, day, time, interval, quarter, year month, year week,
        wk, week no, week number, iso week, week start, week starting, week ending, booking date,
        datum, woche, monat, fecha, 日期, 年月, 年月日, 月份, 月, 周, 週, 周次, 週次, 期间, 期間,
        时间, 時間, 日付""",
    "year": "year, yr, jahr, 年, 年份, 年度",
    "demand": "demand, 需求, 需求量, 需要, 需要量",
    "yard": "yard",
    "type": "type",
    "from": "from",
    "to": "to",
    "rate": "rate",
    "lead_time": "lead time",
    "limit": "limit",
    "stock": "stock",
    "due": "due",
    "holding_rate": "holding rate",
    "supply_rate": "supply rate",
    "supply_limit": "supply limit",
    "evacuation_rate": "evacuation rate",
    "capacity": "capacity",
    "returns": "returns",
    "returns_variance": "returns variance",
    "forecast": "forecast",
}
_SHEETS = {
    "stations": "stations, station",
    "yards": "yards, yard",
    "moves": "moves, move",
    "opening": "opening, opening stock, stock",
    "demand": "history, demand, demand history",
    "returns": "returns, returns history",
    "forecast": "forecast, forecasts",
    "bookings": "bookings",
}
_TOTAL = re.compile(
    r"((grand|sub|row|column)[ -]?)?totals?|sum|summe|gesamt(summe|ergebnis)?|totale|totaal"
    r"|average|avg|mean|median|min|max|ytd|all|all (stations|ports|depots)"
    r"|(grand |sub[ -]?)?total( all| for| of)?( \(?(teu|demand|stations|ports)\)?)+"
    r"|sub[ -]?total\b.*|.* (sub[ -]?)?total|total .*\d.*"
    r"|.*([合总總小][计計]|总和|總和|汇总)|平均|計|全年"
)
_NOTE_OPENING = re.compile(
    r"(notes?|sources?|remarks?|units?|exported|generated|printed|updated)\b.*:|[*†※]|# |`"
    r"|page \d|end of |(注|註|[备備][注註]|[说說]明|[单單]位|[资資]料[来來]源).*:"
)
# Names are short and capitalised. Prose has a colon, a closing stop or long words in lower case.
_PROSE = re.compile(r"[#(注註]|.*[:：。]|(\S+ ){3}.*\.$|(?=(\S+ ){2}).* [a-z]{4}|(\S+ ){5}")
_UNIT_WORDS = re.compile(
    r"\b(k?teus?|feus?|units?|containers?|per|in|period|interval|day|week|month|date|name|text"
    r"|share|[ymdw]{2,4}|rmb|cny|usd|eur|gbp|jpy|twd|thousands?|1?,?000s?(?= ?teu))\b|[元円個箱]|\W"
)
_UNIT = re.compile(r"(?<=.)([(\[].*[)\]]|\b(in|per)\b.*|(\b(teu|rmb|cny|usd|eur)\b|[/¥$€£ ])+$)")
_SCALED = re.compile(
    r"(\bin |\()(thousands?|millions?|1?[,.' ]?000s?\)|(feu|ffe)\b)|\bk ?teu"
    r"|(per |/ ?|^|_)(feu|ffe)\b"
    r"|(thousands?|millions?|(?<![\d,.])1?[,.' ]?000s?)( of)? ?(teu|containers)"
    r"|[千万萬] ?(teu|[标標]?箱|[元円個个)])"
)
_LONG_BOX = re.compile(r"(?<![^\W_x])4[05][ -]?(['’′]|(ft|foot|feet|hc|hq|gp|dv|dc)\b|英?尺|呎)")
_SIZE = re.compile(r"size|length|type|equipment|箱型|尺寸|尺码|サイズ")
_OTHER_MEASURE = re.compile(
    r"\b(size|length|weight|kgs?|tons?|tonnes?|price|rate|cost|fee|revenue|usd|eur|rmb|cny|gbp)\b"
    r"|[$€£¥]|箱型|尺寸|重量|金[额額]|[价價]格|[费費]"
)
_PER_TIME_OR_DISTANCE = re.compile(
    r"(\bper |/ ?|[·*])(day|diem|km|mile)\b|\bdaily\b|[/每·*](天|日|公里)|日租"
)


def heading_key(heading: str) -> str:
    """A heading without its unit and punctuation: `Rental rate (RMB/TEU)` is `rentalrate`."""
    spaced = fold(heading).replace("_", " ").replace("\n", " ")
    return re.sub(r"\W+", "", _UNIT.sub("", spaced))


HEADINGS = {
    role: {heading_key(word) for word in words.split(",")} for role, words in _SYNONYMS.items()
}


def sheet_kind(name: str) -> str | None:
    """The kind of table that a sheet is named after."""
    key = heading_key(name)
    return next(
        (k for k, words in _SHEETS.items() if key in map(heading_key, words.split(","))), None
    )


def is_total(label: str) -> bool:
    return _TOTAL.fullmatch(fold(label).rstrip(":")) is not None


def is_heading(text: str) -> bool:
    key = heading_key(text)
    return any(key in keys for keys in HEADINGS.values())


def opens_note(text: str) -> bool:
    return _NOTE_OPENING.match(fold(text)) is not None


def is_prose(text: str) -> bool:
    return _PROSE.match(text) is not None


def is_unit(text: str) -> bool:
    """Whether the text holds nothing but units, as `RMB/TEU`, `%` and an empty cell do."""
    return not _UNIT_WORDS.sub("", fold(text))


def is_scaled(heading: str) -> bool:
    """Whether a heading or a note says that its figures are not single TEU."""
    return _SCALED.search(fold(heading)) is not None


def is_long_box(text: str) -> bool:
    """Whether a cell or heading counts boxes of 40 or 45 feet, as `40HC` and `per 40ft` do."""
    return "teu" not in fold(text) and _LONG_BOX.search(fold(text)) is not None


def is_size_heading(heading: str) -> bool:
    return _SIZE.search(fold(heading)) is not None


def is_other_measure(heading: str) -> bool:
    """Whether the figures under this heading are sizes, weights or money, not containers."""
    return _OTHER_MEASURE.search(fold(heading).replace("_", " ")) is not None


def is_per_time_or_distance(heading: str) -> bool:
    return _PER_TIME_OR_DISTANCE.search(fold(heading).replace("_", " ")) is not None


def is_identifier(heading: str) -> bool:
    return (
        re.search(r"(^|[\W_])(id|no|nr|ref|reference|code|index)\.?$|#$", fold(heading)) is not None
    )
