import pytest

from ecip.errors import InputError

CLEAN = "station,lease_rate,transport_rate\nOslo,500,381.5\nBergen,340,150\n"
RATES = {"Oslo": (500, 381.5), "Bergen": (340, 150)}
EUROPEAN = "station;lease;transport\nOslo;500;381,5\nBergen;340;150,0\n"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.replace(",", mark) for mark in (";", "\t", "|", ", ", " ; ")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", ",\n", "\n\n", "\r\r\n")),
        CLEAN.rstrip(),
        CLEAN + "\x1a",
        "sep=;\n" + CLEAN.replace(",", ";"),
        '"' + CLEAN.rstrip().replace(",", '","').replace("\n", '"\n"') + '"',
        CLEAN.replace("lease_rate", '"Lease\nrate"'),
        EUROPEAN,
        "Rates, 2024\n" + EUROPEAN + "Source: finance, March\nNote: net, of tax\n",
        "station,lease,transport,note\nOslo,500,381.5,a;b;c\nBergen,340,150,d;e;f\n",
    ],
)
def test_delimiters_quotes_and_line_ends(stations, content):
    assert stations(content) == RATES


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        *(
            (encoding, ("Málaga", "高雄"))
            for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        ("gb18030", ("郑州", "乌鲁木齐")),
        ("big5", ("基隆港", "臺中港")),
        ("shift-jis", ("横浜", "さいたま")),
        ("cp1252", ("Málaga", "Düsseldorf")),
    ],
)
def test_encodings(stations, history, encoding, names):
    table = CLEAN.replace("Oslo", names[0]).replace("Bergen", names[1]).encode(encoding)
    assert tuple(stations(table, encoding=encoding)) == names
    assert tuple(stations(table)) == names
    assert history(f"period,{','.join(names)}\n1,5,6\n".encode(encoding), names)[0] == [[5, 6]]


def test_an_unclear_encoding_is_asked_for(stations):
    table = CLEAN.replace("Oslo", "Москва").encode("cp1251")
    with pytest.raises(InputError, match="table.csv, row 2.*--encoding"):
        stations(table)
    assert "Москва" in stations(table, encoding="cp1251")


def test_the_notice_names_a_code_page_that_was_worked_out(history):
    assert "(big5)" in history("年月,基隆港\n202401,5\n".encode("big5"), ["基隆港"])[2]


def test_a_named_encoding_leaves_a_utf8_file_alone(stations):
    assert "Málaga" in stations(CLEAN.replace("Oslo", "Málaga"), encoding="big5")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        (",,\n \n", "is empty"),
        ("station lease transport\nOslo 500 381\n", "only one column"),
        (b"\x89PNG\r\n\x1a\n\0" + bytes(range(1, 200)), "binary"),
        (b"\xff\xfea\x00b", "not valid utf-16"),
        ("<html><table></table></html>", "web page"),
        (CLEAN.replace("Oslo", '"Oslo'), "row 2.*quote"),
        (CLEAN.replace("Oslo", '"Oslo').replace("Bergen", '"Bergen'), "row 2.*quote"),
        (CLEAN.replace("500", "1,500"), "row 2 has more cells"),
        ("station,lease,transport,note\nOslo,1,500,381,\nBergen,340,150,\n", "row 2 has more"),
    ],
)
def test_text_that_is_no_table(stations, content, cause):
    with pytest.raises(InputError, match=cause):
        stations(content)
