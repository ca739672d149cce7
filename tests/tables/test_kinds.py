"""Each kind of trouble in other layouts and languages. A slash with spaces round it ends a row."""

import re

import pytest

from ecip.errors import InputError

NAMES = ("Oslo", "Gävle")
PLAIN = [[2, 4], [6, 8]]


def long(header, cells="{}", periods=("2024-01", "2024-02"), names=NAMES):
    """The figures of PLAIN, each put into `cells`, which may be several rows parted by +."""
    rows = [
        f"{period},{name},{part.format(figure)}"
        for period, figures in zip(periods, PLAIN, strict=True)
        for name, figure in zip(names, figures, strict=True)
        for part in cells.split("+")
    ]
    return " / ".join([header, *rows])


@pytest.fixture
def read(write, advised):
    def read(content, *advice, names=NAMES, **options):
        found, notice = advised(write(content.replace(" / ", "\n")), names, advice, **options)
        return found.demand.tolist(), notice

    return read


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        # Directions, and full or empty
        (long("Monat,Hafen,Verkehr,TEU", "Empfang,9+Versand,{}"), "--where Verkehr=Versand"),
        (long("年月,港口,类别,箱量", "进口,9+出口,{}"), "--where '类别=出口'"),
        (long("mes,puerto,estado,TEU", "Llenos,9+Vacíos,{}"), "--where 'estado=Vacíos'"),
        (long("month,port,F/E,TEU", "F,9+E,{}"), "--where F/E=E"),
        (long("month,port,is_empty,TEU", "0,9+1,{}"), "--where is_empty=1"),
        (long("month,port,flow,TEU", "1,9+2,{}"), "--where flow=2"),
        (long("month,port,,TEU", "Gate In,9+Gate Out,{}"), "--where '3=Gate Out'"),
        (long("month,port,x,TEU", "Loaded Imports,9+Loaded Exports,{}"),
         "--where 'x=Loaded Exports'"),
        ("mois,trafic,Oslo,Gävle / 1,entrée,9,9 / 1,sortie,2,4 / 2,entrée,9,9 / 2,sortie,6,8",
         "--where trafic=sortie"),
        ("week,Oslo In,Oslo Out,Gävle In,Gävle Out / 1,9,2,9,4 / 2,9,6,9,8", "--where heading=Out"),
        ("port,Import 2023,Export 2023,Import 2024,Export 2024 / Oslo,9,2,9,6 / Gävle,9,4,9,8",
         "--where heading=Export"),
        ("port,x,Jan,Feb / Oslo,Import,9,9 / ,Export,2,6 / Gävle,Import,9,9 / ,Export,4,8",
         "--where x=Export"),
        ("порт,вид,2023,2024 / Oslo,импорт,9,9 / Oslo,экспорт,2,6 / Gävle,экспорт,4,8",
         "--where 'вид=экспорт'"),
        # Measures and units
        (long("month,port,what,value", "TEU,{}+Tonnes,90+Growth %,-3%"), "--where what=TEU"),
        (long("month,port,Einheit,Wert", "Stück,1+TEU,{}"), "--where Einheit=TEU"),
        (long("month,port,indicator,value", "a,{}+b,1"), "--where indicator=a"),
        # One value that is the sum of the others
        ("month,port,suunta,TEU / 1,Oslo,tuonti,1 / 1,Oslo,vienti,1 / 1,Oslo,kaikki,2 / "
         "1,Gävle,tuonti,1 / 1,Gävle,vienti,3 / 1,Gävle,kaikki,4 / 2,Oslo,tuonti,1 / "
         "2,Oslo,vienti,5 / 2,Oslo,kaikki,6 / 2,Gävle,vienti,8 / 2,Gävle,kaikki,8",
         "--where suunta=kaikki"),
        (long("month,port,cargo,TEU", "Total,{}+of which reefer,1"), "--where cargo=Total"),
        ("port,k,1,2 / Oslo,a,1,2 / Oslo,b,1,4 / Oslo,c,2,6 / Gävle,a,1,3 / Gävle,b,3,5 / "
         "Gävle,c,4,8", "--where k=c"),
        # Rows that are not real
        (long("month,port,Status,TEU", "fest,{}+storniert,9"), "--where 'Status!=storniert'"),
        (long("month,port,TEU,cancelled", "{},N+9,Y"), "--where cancelled=N"),
        ("month,Oslo,Gävle,basis / 1,2,4,Actual / 2,6,8,Actual / 3,9,9,Forecast",
         "--where 'basis!=Forecast'"),
        # Several header rows
        (",Oslo,,Gävle, / mes,entrada,salida,entrada,salida / 1,9,2,9,4 / 2,9,6,9,8",
         "--where row2=salida"),
        ("stan,A,A,B,B / port,Oslo,Gävle,Oslo,Gävle / month,,,, / 1,9,9,2,4 / 2,9,9,6,8",
         "--where stan=B"),
        (",2024-01,,2024-02, / Hafen,Voll,Leer,Voll,Leer / Oslo,9,2,9,6 / Gävle,9,4,9,8",
         "--where row2=Leer"),
        ("month,Oslo,,Gävle, / ,TEU,Tonnes,TEU,Tonnes / 1,2,90,4,90 / 2,6,90,8,90",
         "--where row2=TEU"),
        (",,Full,,Empty, / month,port,20,40,20,40 / 1,Oslo,9,9,0,1 / 1,Gävle,9,9,2,1 / "
         "2,Oslo,9,9,2,2 / 2,Gävle,9,9,0,4", "--where row1=Empty"),
        (",Full,,Empty, / month,Oslo,Gävle,Oslo,Gävle / 1,,9,2,4 / 2,,9,6,8", "--where row1=Empty"),
        (",Full,,,Empty,, / week,Moss,Oslo,Gävle,Moss,Oslo,Gävle / 1,1,9,9,,2,4 / 2,1,9,9,,6,8",
         "--where row1=Empty"),
        ("Sum of TEU,Column Labels / ,Empty,,Empty Total,Full,,Full Total,Grand Total / "
         "Row Labels,Oslo,Gävle,,Oslo,Gävle,, / 1,1,1,2,2,4,6,8 / 2,1,1,2,6,8,14,16",
         "--where row2=Full"),
        ("week,port,full 20,full 40,empty 20,empty 40 / 1,Oslo,9,9,0,1 / 1,Gävle,9,9,2,1 / "
         "2,Oslo,9,9,2,2 / 2,Gävle,9,9,0,4", "--where heading=empty"),
        (long("month,port,kind,n", "20ft full,9+20ft empty,{}"), "--where 'kind=20ft empty'"),
        # Sections
        ("Imports / week,Oslo,Gävle / 1,9,9 / 2,9,9 /  / Exports / week,Oslo,Gävle / 1,2,4 / 2,6,8",
         "--where section=Exports"),
        ("Hafen,2023,2024 / Empfang,, / Oslo,9,9 / Gävle,9,9 / Versand,, / Oslo,2,6 / Gävle,4,8",
         "--where section=Versand"),
        (long("month,port,TEU / All the boxes that came in full", "9") + " / "
         + long("All the boxes that left empty"),
         "--where 'section=All the boxes that left empty'"),
        # Other stations, and rows of none
        (long("Monat,Hafen,TEU") + " / 2024-02,,7", "--unlisted ignore"),
        ("port,2023,2024 / Oslo,2,6 / ,5,5 / Gävle,4,8", "--unlisted ignore"),
        (long("month,port,TEU") + " / 2024-03,Gällve,7", "--unlisted ignore"),
        (long("month,port,TEU", names=["Oslo (A)", "Gävle"]) + " / 2024-02,Oslo (B),7",
         "--where 'port!=Oslo (B)'"),
        # Types that are not known
        (long("month,port,type,qty", "20GP,{}+LCL,9"), "--type-map LCL=none"),
        (long("month,port,ISO,qty", "20XX,{}"), "--type-map 20XX=20GP"),
        ("month,port,20GP,53HC / 1,Oslo,0,1 / 1,Gävle,2,1 / 2,Oslo,2,2 / 2,Gävle,0,4",
         "--type-map 53HC=40GP"),
        # The rest
        (long("month,port,mil TEU"), "--scale 1"),
        ("Volumes in tonnes / " + long("month,port,value"), "--scale 1"),
        ("month,Oslo (elfu TEU),Gävle (elfu TEU) / 1,2,4 / 2,6,8", "--scale 1"),
        (long("month,port,Import,Export", "9,{}"), "--columns demand=Export"),
        ("month,Oslo,Gävle / 2024-01,2,4 / 2024-02,6,8 / Target,9,9", "--where 'month!=Target'"),
        ("month,Oslo,Gävle / 2024-01,2,4 / 2024-02,6,8 / ,8,12", "--where 'month!='"),
    ],
)  # fmt: skip
def test_a_refusal_names_the_flag_that_gives_the_right_figures(read, content, advice):
    demand, notice = read(content, advice)
    assert demand == PLAIN
    assert "Warning" not in notice


def test_advice_keeps_the_conditions_already_given(read):
    content = long("month,port,a,b,TEU", "Import,Empty,9+Export,Full,9+Export,Empty,{}")
    assert read(content, "--where a=Export", "--where a=Export,b=Empty")[0] == PLAIN


@pytest.mark.parametrize(
    ("content", "factor"),
    [
        (long("年月,港口,吞吐量(万标准箱)"), 10_000),
        (long("mois,port,Trafic (milliers d'EVP)"), 1000),
        (long("mes,puerto,Miles de TEUs"), 1000),
        (long("month,port,vol_kteu"), 1000),
        (long("month,port,TEU x1000"), 1000),
        (long("month,port,Throughput (10 000 TEU)"), 10_000),
        (long("month,port,тыс. ДФЭ"), 1000),
        (long("month,port,volume_ffe"), 2),
        (long("month,port,TTEU"), 1000),
        ("Unit: 10,000 TEU / " + long("month,port,value"), 10_000),
        ("Unit,1000 TEU / " + long("month,port,value"), 1000),
        ("Throughput in thousands by month / " + long("month,port,TEU"), 1000),
        (long("month,port,thousand FEU"), 2000),
        (long("month,port,unit,value", "THS_TEU,{}"), 1000),
        (long("month,port,UOM,scalar,value", "TEU,thousands,{}"), 1000),
        (long("month,port,単位,数量", "FEU,{}"), 2),
        (long("month,port,TEU", names=["Oslo (000 TEU)", "Gävle (000 TEU)"]), 1000),
        ("Containerumschlag in Mio. TEU / Hafen,2023,2024 / Oslo,2,6 / Gävle,4,8", 1e6),
        ("Port (1000 TEU),2023,2024 / Oslo,2,6 / Gävle,4,8", 1000),
        ("port,2023 kTEU,2024 kTEU / Oslo,2,6 / Gävle,4,8", 1000),
        ("month,Oslo_FFE,Gävle_FFE / 1,2,4 / 2,6,8", 2),
        ("month,Oslo [千TEU],Gävle [千TEU] / 1,2,4 / 2,6,8", 1000),
        (",FEU,FEU / month,Oslo,Gävle / 1,2,4 / 2,6,8", 2),
        ("month,Oslo,Gävle / 1,2,4 / 2,6,8 /  / Figures in thousands", 1000),
        ("Thousand Oaks office / month,Oslo,Gävle / 1,2,4 / 2,6,8 / Note: 1 FEU = 2 TEU", 1),
        ("Record year: 2 million TEU / month,Oslo,Gävle / 1,2,4 / 2,6,8", 1),
        (long("month,port,ship,TEU", "1000 TEU class,{}"), 1),
        (long("month,port,TEU", names=["Oslo (MN)", "Gävle (K)"]), 1),
    ],
)
def test_units_are_converted_and_scale_overrides_them(read, content, factor):
    demand, notice = read(content)
    assert demand == [[factor * figure for figure in row] for row in PLAIN]
    assert (f"Multiplied by {factor:,.0f} for" in notice) == (factor != 1)
    assert read(content, scale=0.5)[0] == [[1, 2], [3, 4]]


def test_each_column_has_its_own_unit(read):
    assert read("month,Oslo (FEU),Gävle (TEU) / 1,1,4 / 2,3,8")[0] == PLAIN
    assert read(",kTEU,TEU / month,Oslo,Gävle / 1,0.002,4 / 2,0.006,8")[0] == PLAIN
    assert read(",in FEU / month,Oslo,Gävle / 1,1,2 / 2,3,4")[0] == PLAIN


def test_unknown_words_beside_a_unit_are_quoted(read):
    assert "no scale for 'elfu TEU'; --scale" in read(long("month,port,elfu TEU"))[1]


BOXES = "1,Oslo,0,1 / 1,Gävle,2,1 / 2,Oslo,2,2 / 2,Gävle,0,4"


@pytest.mark.parametrize(
    "content",
    [
        # Types, as a column each
        "Woche,Depot,20' DV,40' HC / " + BOXES,
        "週,港口,20呎,45呎 / " + BOXES,
        "week,port,Qty 22G1,Qty L5G1 / " + BOXES,
        "week,port,20,40 / " + BOXES,
        "week,Oslo 20GP,Oslo 40HC,Gävle 20GP,Gävle 40HC / 1,0,1,2,1 / 2,2,2,0,4",
        ",Oslo,,,Gävle,, / week,20ft,40ft,Total,20ft,40ft,Total / 1,0,1,1,2,1,3 / 2,2,2,4,0,4,4",
        ",Oslo,Oslo,Gävle,Gävle / week,20,40,20,40 / 1,0,1,2,1 / 2,2,2,0,4",
        "Unit: TEU / week,port,20GP,40HC / 1,Oslo,0,2 / 1,Gävle,2,2 / 2,Oslo,2,4 / 2,Gävle,0,8",
        # Types in a column
        "port,koko,1,2 / Oslo,4510,1,3 / Gävle,2200,2,0 / Gävle,40DC,1,4",
        "mes,puerto,pies,cajas / 1,Oslo,40,1 / 1,Gävle,20,4 / 2,Oslo,45,3 / 2,Gävle,40,4",
        "week,eq,Oslo,Gävle / 1,42U1,1,1 / 1,22T6,0,2 / 2,40' Reefer,3,4",
        long("month,port,type,TEU", "40XY,{}"),
        long("month,port,type,value", "40ft (TEU),{}"),
        "week,eq,Oslo,Gävle / 1,40HC food grade,1,2 / 2,40HC food grade,3,4",
        # Sections
        "Row Labels,Sum of TEU / Oslo,8 / Jan,2 / Feb,6 / Gävle,12 / Jan,4 / Feb,8 / Total,20",
        "x,TEU / 2024-01,6 / Oslo,2 / Gävle,4 / 2024-02,14 / Oslo,6 / Gävle,8",
        "month,Oslo,Gävle / 2024 / Jan,6,8 / 2023 / Jan,2,4",
        "port,2023,2024 / North / Oslo,2,6 / South / Gävle,4,8",
        # A second row of headings
        long("month,port,n,weight / ,,count,metric t", "{},90"),
        "Monat,Oslo,Gävle / Month,Demand,Demand / 1,2,4 / 2,6,8",
        # Names with codes
        long("month,port,TEU", names=["NOOSL - Oslo", "SEGVX - Gävle"]),
        "month,Oslo [NOOSL],Gävle [SEGVX] / 1,2,4 / 2,6,8",
        "港,2023,2024 / Oslo（NO）,2,6 / Gävle（SE）,4,8",
        # Periods that only other stations have
        long("Monat,Hafen,TEU") + " / 2023-12,Moss,9 / 2024-03,Moss,9",
        long("week,port,TEU", periods=["W1", "W3"]) + " / W2,Moss,9",
        long("month,port,TEU") + " / 2024,Norway,99",
        long("month,port,TEU") + " / 2024-01-15,Norway,99",
        # Years beside weeks and months
        long("Anno,Mese,Porto,TEU", periods=["2023,12", "2024,1"]),
        long("Rok,Okres,Port,TEU", periods=["2023,grudzień", "2024,styczeń"]),
        long("ปี,เดือน,ท่าเรือ,TEU", periods=["2023,Dec", "2024,Jan"]),
        long("Year,Month,Day,port,TEU", periods=["2024,1,1", "2024,1,8"]),
        "Jahr,KW,Oslo,Gävle / 2024,1,6,8 / 2023,52,2,4",
        "Year,Month,Oslo,Gävle / 2024,Jan,2,4 / ,Feb,6,8",
        "port,year,Dec / Oslo,2023,2 / Gävle,2023,4 / Oslo,2024,6 / Gävle,2024,8",
        ",2023,2024 / port,Nov,Feb / Oslo,2,6 / Gävle,4,8",
        long("Year,Quarter,Month,port,TEU", periods=["2024,1,1", "2024,1,2"]),
        ",2023,2024 / port,Jan,Jan / Oslo,2,6 / Gävle,4,8",
        "port,month,2023,2024 / Oslo,May,2,6 / Gävle,May,4,8",
        # The week of a calendar year
        "Jahr,KW,Datum,Oslo,Gävle / 2024,52,23.12.2024,2,4 / 2024,1,30.12.2024,6,8",
        long("year,week,date,port,TEU", periods=["2021,53,2021-01-01", "2021,1,2021-01-04"]),
        long("week,date,port,TEU", periods=["5,1/31/2023", "5,1/31/2024"]),
        # Months by name
        "porto,dez/23,fev/24 / Oslo,2,6 / Gävle,4,8",
        "порт,февраль,январь / Oslo,6,2 / Gävle,8,4",
        "ay,Oslo,Gävle / Şubat 2024,6,8 / Ocak 2024,2,4",
        "월,Oslo,Gävle / 2024년 2월,6,8 / 2024년 1월,2,4",
        # Periods with words beside them
        "Hafen,TEU 2023,TEU 2024 / Oslo,2,6 / Gävle,4,8",
        "port,Jan 2024 (TEU),Feb 2024 (TEU) / Oslo,2,6 / Gävle,4,8",
        "港口,2023年吞吐量,2024年吞吐量 / Oslo,2,6 / Gävle,4,8",
        "port,2023,2024,vs 2023 (%) / Oslo,2,6,200 / Gävle,4,8,100",
        # Subtotals among the periods
        "month,Oslo,Gävle / 2024,8,12 / 2024-01,2,4 / 2024-02,6,8",
        "port,Jan,Feb,Yhteensä / Oslo,2,6,8 / Gävle,4,8,12",
        "port,Jan,Feb,Q1 / Oslo,2,6,8 / Gävle,4,8,12",
        # Statistical offices
        "unit,geo\\time\t2024Q2 \t2024Q1  / TEU,Oslo\t6 p\t2 / TEU,Gävle\t8\t4 e / TEU,X\t:\t: z",
        "month,Oslo,Gävle / 1,2,4 / 2,6 (p),8*",
        long("TIME_PERIOD,rep_mar,freq,unit,OBS_VALUE,OBS_FLAG", "M,TEU,{},"),
    ],
)
def test_files_that_need_no_flag(read, content):
    demand, notice = read(content)
    assert demand == PLAIN
    assert "Warning" not in notice


def test_a_week_without_a_date_goes_with_its_neighbours(read):
    content = "year,week,Oslo / 2024,52,1 / 2024,1,2 / 2025,2,3"
    assert read(content, names=["Oslo"])[0] == [[1], [2], [3]]


def test_a_year_of_numbers_under_unknown_words_is_months(read):
    rows = "".join(f" / {2023 + k // 12},{k % 12 + 1},Oslo,{k}" for k in range(24))
    assert read("Mwaka,Mwezi,Bandari,TEU" + rows, names=["Oslo"])[0] == [[k] for k in range(24)]


@pytest.mark.parametrize(
    ("header", "row", "columns"),
    [
        ("Tag,Depot,Nr,Länge,Bruttogewicht", "{day},{name},ABCU123456{k},{feet},2{k}000", ""),
        ("箱号,场站,进场时间,箱型", "ABCU123456{k},{name},{day} 08:1{k}:00,{feet}GP", ""),
        ("a,b,c,d,e,f", "ABCU123456{k},{name},{day},{feet},{k}450,{k}", ""),
        ("fecha,puerto,tamaño,tipo", "{day},{name},{feet},DV", ""),
        ("date,time,site,size,width", "{day},08:1{k},{name},{feet}ft,8", ""),
        ("date,site,length_ft", "{day},{name},{feet}.0", ""),
        ("siku,site,size,uzito", "{day},{name},{feet},1{k}500", ""),
        ("seq,date,site,size", "10{k},{day},{name},{feet}", ""),
        ("date,site,feet,lane", "{day},{name},{feet},{k}", "demand=rows"),
    ],
)  # fmt: skip
def test_a_log_has_a_row_for_each_box(read, header, row, columns):
    moves = [(1, "Oslo", 20), (3, "Oslo", 40), (5, "Gävle", 40), (8, "Gävle", 20), (12, "Oslo", 40)]
    rows = [
        row.format(day=f"2024-01-{day:02}", name=name, feet=feet, k=k)
        for k, (day, name, feet) in enumerate(moves)
    ]
    assert read(" / ".join([header, *rows]), per="week", columns=columns)[0] == [[3, 2], [2, 1]]


def test_a_summary_is_not_counted_as_a_log(read):
    content = long("month,port,tonnes")
    with pytest.raises(InputError, match="'tonnes' does not look like demand"):
        read(content)
    assert read(content, "--columns demand=rows")[0] == [[1, 1], [1, 1]]


def test_rows_that_are_left_out_still_show_that_a_week_is_whole(read):
    content = "date,port,move,TEU" + "".join(
        f" / 2024-01-{day:02},Oslo,{'out' if day in (3, 8, 12, 17) else 'in'},1"
        for day in range(1, 22)
    )
    assert read(content, "--where move=out", names=["Oslo"], per="week")[0] == [[1], [2], [1]]


@pytest.mark.parametrize(
    "content",
    [
        "Monat;Menge / 2024-01;2 / 2024-02;6",
        "年,月,吞吐量 / 2023,12,2 / 2024,1,6",
        "month,2023,2024 / May,2,6",
        ",Jan,Feb / TEU,2,6",
        "week,20GP,40HC / 1,0,1 / 2,2,2",
    ],
)
def test_a_file_for_one_site(read, content):
    assert read(content, names=["Oslo"])[0] == [[2], [6]]
    with pytest.raises(InputError, match="no history for station 'Oslo'"):
        read(content)


@pytest.mark.parametrize(
    "content",
    ["month,port,TEU / 1,Moss,2", "month,Olso / 1,2", "month,Moss,Bergen / 1,2,3"],
)
def test_another_sites_file_is_not_taken_for_the_only_one(read, content):
    with pytest.raises(InputError, match="no history for station 'Oslo'"):
        read(content, names=["Oslo"])


@pytest.mark.parametrize(
    "content",
    [
        "Monat;Oslo / 1;1.200 / 2;950",
        "port\t1\t2 / Oslo\t1,200\t950",
        'month,port,TEU / 1,Oslo,"1,200" / 2,Oslo,950',
    ],
)
def test_a_plain_number_shows_that_a_mark_groups_thousands(read, content):
    assert read(content, names=["Oslo"])[0] == [[1200], [950]]


@pytest.mark.parametrize(
    "content",
    [
        "Von;Nach;TEU / Oslo;Moss;2 / Gävle;Moss;4",
        "港口,箱量 / Oslo,2 / Gävle,4",
        "from,to,TEU / Moss,Oslo,2 / Moss,Gävle,4",
    ],
)
def test_a_table_without_periods_points_to_mean_demand(read, content):
    with pytest.raises(InputError, match="no periods.*mean_demand"):
        read(content)


@pytest.mark.parametrize(
    ("content", "options", "warning"),
    [
        (long("month,port,Laji,TEU", "Alfa,{}+Beta,1"), {}, "'Alfa', 'Beta'.*--where Laji=Alfa"),
        ("port,line,1,2 / Oslo,A,2,6 / Oslo,B,1,1 / Gävle,A,4,8", {}, "--where line=A"),
        (long("month,port,class,TEU", "1,{}+2,1"), {"columns": "demand=TEU"}, "class=1"),
        (long("Godina,Mjesec,Luka,TEU", periods=["2024,1", "2024,2"]), {}, "parts of the year"),
        (long("Monat,Hafen,TEU", "{0}+{0}"), {}, "cell for cell in rows 3, 5, 7, 9"),
        ("週,港,20GP,40HC / " + BOXES + " / 2,Gävle,0,4", {}, "cell for cell in row 6"),
        (",month,port,TEU / 0,1,Oslo,2 / 1,1,Gävle,4 / 2,1,Oslo,2", {}, "cell for cell in row 4"),
        (long("mes,puerto,TEU") + " / 2024-03,Oslo,1", {}, "Gävle.* after 2024-02.* 6.0"),
        ("week,Oslo,Gävle / 1,1, / 2,1, / 3,1, / 4,1,8", {"blank": "zero"}, "before 4.*--window 1"),
        ("港,1,2,3,4,5 / Oslo,0,0,0,4,6 / Gävle,1,1,1,1,1", {}, "Oslo.* 5.0 TEU.* 2.0 over all 5"),
    ],
)  # fmt: skip
def test_what_may_be_wrong_gets_a_warning(read, content, options, warning):
    (line,) = read(content, **options)[1].splitlines()[1:]
    assert line.startswith("Warning: ")
    assert re.search(warning, line)


def test_a_station_that_is_often_idle_gets_no_warning(read):
    rows = "".join(f" / {k},1,{int(k % 4 == 3)}" for k in range(22))
    assert "Warning" not in read("week,Oslo,Gävle" + rows)[1]


@pytest.mark.parametrize(
    "content",
    [
        "Datum;Oslo / 13.03.2024 08:00;1 / 14.03.2024 09:30;1 / 18.03.2024 07:00;1",
        "port,3/13/2024,3/14/2024,3/18/2024 / Oslo,1,1,1",
        "日期,港口,箱量 / 2024/3/13 8:00,Oslo,1 / 2024/3/14,Oslo,1 / 2024/3/18 9:00,Oslo,1",
    ],
)
def test_skipped_days_are_named(read, content):
    notice = read(content, names=["Oslo"])[1]
    assert "2024-03-15 to 2024-03-17" in notice
    assert ":00" not in notice


def test_the_window_spares_figures_that_are_not_known(read):
    assert read("port,2022,2023,2024 / Oslo,:,2,6 / Gävle,1,4,8", window=2)[0] == PLAIN


@pytest.mark.parametrize(
    "where",
    ["k=a,K=b", ["k=a", "k=b"], {"k": ["a", "b"]}, "k!=c, d", {"k!": "c, d"}],
)
def test_ways_to_choose_rows(read, where):
    assert read(long("month,port,k,TEU", 'a,{}+b,0+"c, d",9'), where=where)[0] == PLAIN


@pytest.mark.parametrize(
    ("where", "cause"),
    [
        ("flw=out", "no column 'flw'.*Did you mean 'flow'"),
        ("flow=uot", "has no 'uot'.*Did you mean 'out'"),
        ("flow=in,flow!=in", "no row meets"),
        ("out", "COLUMN=VALUE"),
    ],
)
def test_a_mistaken_condition_is_named(read, where, cause):
    with pytest.raises(InputError, match=cause):
        read(long("month,port,flow,TEU", "in,9+out,{}"), where=where)


def test_values_match_however_they_are_typed_and_the_rest_are_named(read):
    demand, notice = read(long("month,port,k,TEU", "OUT.,{}+ out,0+outt,9"), where="k=Out")
    assert demand == PLAIN
    assert "Left out: 'k' of 'outt'" in notice


def test_lengths_in_metres_and_excels_numbers_of_dates(read):
    content = "date,port,length / 45292.5,Oslo,12.19 / 45294,Oslo,6.06 / 45296,Oslo,13716"
    demand, notice = read(content, names=["Oslo"], per="week")
    assert demand == [[5]]
    assert "2024-W01" in notice


def test_an_ordinary_gate_log_draws_no_warning(read):
    header = "container,type,date,depot,customer,haulier,lane,grade,shift,vessel,hazardous"
    rows = [
        f"ZZAU{k:07},22G1,2024-03-{4 + k % 7:02},Oslo,C{k % 5},H{k % 3},{k % 2},{'AB'[k % 2]},"
        f"{'DN'[k // 9 % 2]},V{k % 4},{'tf'[k % 2]}"
        for k in range(28)
    ]
    demand, notice = read(" / ".join([header, *rows]), names=["Oslo"], per="week")
    assert (demand, "Warning" in notice) == ([[28]], False)
