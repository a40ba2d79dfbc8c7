import datetime
import io
import zipfile
from decimal import Decimal

import openpyxl
import pytest

from mecfed import codec
from tests.files.helpers import read, refusal, workbook
from tests.support.markets import market_of, profile

EXPECTED = market_of(
    profile(
        "Télécom", 1200, 25_000, "1250.5", "0.125", max_latency_ms="12.5", service_policy="LRF"
    ),
    profile("East US 2", 0, 7, 2, 3),
).msps
HEADER = "id,capacity,demand,unit_cost,unit_price,max_latency_ms,service_policy"
ROWS = "Télécom,1200,25000,1250.5,0.125,12.5,LRF", "East US 2,0,7,2,3,,"
CLEAN = "\n".join([HEADER, *ROWS]) + "\n"
CELLS = [
    HEADER.split(","),
    ["Télécom", 1200, 25000, 1250.5, 0.125, 12.5, "LRF"],
    ["East US 2", 0, 7, 2, 3],
]


def with_header(header):
    return CLEAN.replace(HEADER, header)


def first_row(row, delimiter=","):
    return "\n".join([HEADER.replace(",", delimiter), row, ROWS[1].replace(",", delimiter)])


SAME = {
    "clean": CLEAN,
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a BOM": CLEAN.encode("utf-16-be"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "decomposed accents": CLEAN.replace("é", "e\u0301"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "empty rows": CLEAN.replace("\n", "\n\n,,,,,,\n  \n"),
    "spaces": CLEAN.replace(",", " , "),
    "title": "Providers; 2026, Q4\nExported,today\n\n" + CLEAN,
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "total and note": CLEAN + "Total,1200,25007,,,,\n\nSource: our own records\n",
    "subtotals": "\n".join(
        [HEADER, ROWS[0], "Subtotal,1,1,1,1", ROWS[1], "Grand Total (2),2,2,2,2", "Source: finance"]
    ),
    "repeated header": "\n".join([HEADER, ROWS[0], HEADER, ROWS[1]]),
    "extra column": CLEAN.replace("\n", ",Notes\n"),
    "synonyms": with_header("MSP,CAPACITY (VMs),Demand,Cost,Price,Latency bound,Policy"),
    "units": with_header("Id,Capacity,Demand,Unit Cost ($),Price $/unit,Max latency (ms),Policy"),
    "camel case": with_header("id,capacity,demand,unitCost,unitPrice,maxLatencyMs,servicePolicy"),
    "seconds": CLEAN.replace("max_latency_ms", "Max latency [s]").replace("12.5", "0.0125"),
    "units row": with_header(HEADER.replace("_ms", "") + "\n,-,-,$,$,s,").replace("12.5", "0.0125"),
    "thousands commas": first_row('Télécom,"1,200","25,000","$1,250.50",$0.125,12.5 ms,lrf'),
    "decimal commas": first_row("Télécom;1.200;25.000;1.250,50 €;0,125 €;12,5;LRF", ";"),
    "thin spaces": first_row("Télécom;1\u202f200;25\xa0000;1 250,5;0,125;12,5;LRF", ";"),
    "apostrophes": first_row("Télécom;1'200;25’000;CHF 1'250.50;0.125;12.5;LRF", ";"),
    "other spellings": first_row("Télécom,1200.0,2.5E+04,１２５０.５,.125,+12.5,ＬＲＦ"),
    "XLSX": workbook(Sheet1=CELLS),
    "XLSX, offset, behind a cover": workbook(
        Cover=[["Read me"]], Data=[["Title"], [], *([None, *row] for row in CELLS)]
    ),
    "XLSX, chosen by name": workbook(Latency=[["a", "b"], [1, 2]], Profiles=CELLS),
    "JSON": codec.dumps({"msps": EXPECTED}),
    "JSON list in UTF-16": codec.dumps(EXPECTED).decode().encode("utf-16"),
}


@pytest.mark.parametrize("data", SAME.values(), ids=SAME)
def test_a_file_as_people_save_it_gives_the_clean_files_profiles(data):
    assert read(msps=data).profiles == EXPECTED


def one(cells, delimiter=","):
    return delimiter.join(HEADER.split(",")[:5]) + "\n" + cells


REFUSED = {
    "1,200": (
        one('a,1,1,"1,200",2'),
        "row 2, column D (unit_cost): '1,200' could mean 1.2 or 1200",
    ),
    "1.200": (one("a;1;1;1.200;2", ";"), "'1.200' could mean 1.2 or 1200"),
    "1.000 units": (one("a,1.000,1,1,2"), "'1.000' could mean 1 or 1000"),
    "both marks": (one("a;1;1;1,5;2.5\nb;1;1;1;6.125", ";"), "row 3, column E"),
    "fractional units": (one("a,1.125,1,1,2"), "must be a whole number"),
    "huge units": (one("a;1e99;1;1;2", ";"), "row 2, column B (capacity): must be at most"),
    "huge units with a point": (one("a,1.200e99,1,1,2"), "column B (capacity): must be at most"),
    "unquoted separator": (one("a,1,200,1,1,2"), "row 2, column F: has no heading"),
    "shifted into blanks": (first_row("a,1,200,1,1,2,,"), "row 2, column H: has no heading"),
    "negative in brackets": (one("a,1,1,($5),2"), "must not be negative"),
    "percent": (one("a,1,1,5%,2"), "'5%' is not a number"),
    "suffix": (one("a,5k,1,1,2"), "'5k' is not a number"),
    "wrong unit": (one("a,5 ms,1,1,2"), "'5 ms' is not in a unit of size"),
    "blank": (one("a,1,,1,2"), "row 2, column C (demand): needs a value"),
    "only an id": (one("a,1,1,1,2\nb"), "row 3, column B"),
    "duplicate id": (one("a,1,1,1,2\nA,1,1,1,2"), "duplicate id: 'A' is also in row 2"),
    "two currencies": (one("a,1,1,$1,€2"), "amounts are in $ and €"),
    "two periods": (
        with_header("id,capacity,demand,cost ($/h),price ($/month),max latency,policy"),
        "per hour and month",
    ),
    "failed look-up": (first_row("a,1,1,1,2,#N/A,"), "holds the error #N/A"),
    "open quote": (one('"a,1,1,1,2\nb,1,1,1,2\n'), "a quote is opened and not closed"),
    "thousands in a heading": (CLEAN.replace("capacity", "Capacity (k)"), "'k' is not converted"),
    "misspelt column": (CLEAN.replace("max_latency", "max_latncy"), "if it is max_latency_ms"),
    "repeated column": (CLEAN.replace("demand", "Price"), "a second column for unit_price"),
    "missing column": ("id,capacity,demand,cost\na,1,1,1", "needs a column for unit_price"),
    "no header": ("a,1,1,1,2", "found no header row"),
    "empty": (" \n", "the file is empty"),
    "Cyrillic code page": (one("Москва,1,1,1,2").encode("cp1251"), "option encoding"),
    "Polish code page": (one("Łódź,1,1,1,2").encode("cp1250"), "line 2"),
    "stray byte": (CLEAN.encode() * 2 + b"\xe9", "line 7: the file is UTF-8"),
    "binary": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 99)), "msps: "),
    "old Excel": (b"\xd0\xcf\x11\xe0\xa1\xb1", "save it as XLSX"),
    "cut workbook": (workbook(Sheet=CELLS)[:900], "not a readable XLSX"),
    "date": (workbook(S=[CELLS[0], ["a", 1, 1, datetime.date(2026, 5, 1), 2]]), "holds the date"),
    "formula": (workbook(S=[CELLS[0], ["a", 1, 1, 1, 2, "=5*2"]]), "formula with no saved value"),
    "JSON field": (codec.dumps([profile("a", colour=1)]), "msps[0].colour: unknown field"),
    "JSON comment": ('// mine\n{"msps": []}', "not valid JSON at line 1"),
}


@pytest.mark.parametrize(("data", "message"), REFUSED.values(), ids=REFUSED)
def test_what_could_be_misread_is_refused_with_its_place_and_cause(data, message):
    assert message in refusal(msps=data)[0]


@pytest.mark.parametrize(("decimal", "cost"), [("point", 1200), ("comma", Decimal("1.2"))])
def test_the_option_decimal_settles_an_ambiguous_number(decimal, cost):
    assert read(msps=one('a,1,1,"1,200",2'), decimal=decimal).profiles[0].unit_cost == cost


def test_a_code_page_is_named_or_else_its_guess_is_shown():
    named = read(msps=one("Москва,1,1,1,2").encode("cp1251"), encoding="windows-1251")
    assert (named.profiles[0].id, named.warnings) == ("Москва", [])
    assert "Windows-1252, as in 'Télécom'" in read(msps=CLEAN.encode("cp1252")).warnings[0]


def test_ids_that_look_like_something_else_stay_ids():
    ids = [p.id for p in read(msps=one("NA,1,1,1,2\n007,1,1,1,2\n=1+1,1,1,1,2")).profiles]
    assert ids == ["NA", "007", "=1+1"]


def test_a_sheet_with_few_columns_updates_only_those():
    (updated,) = read(msps="MSP;Price\neast us 2;9,5", registry=EXPECTED).profiles
    assert dict(updated) == dict(EXPECTED[1]) | {"id": "east us 2", "unit_price": Decimal("9.5")}


def test_a_workbook_that_unpacks_past_the_limit_is_refused_unread():
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * 20_000_000)
    assert len(stream.getvalue()) < 100_000
    assert "unpacks to 20,000,000 bytes" in refusal(msps=stream.getvalue())[0]


def test_a_price_that_only_the_units_explain_is_warned_of():
    imported = read(msps=one("a;1.200;50;1.125;$ -", ";"))
    assert (imported.profiles[0].unit_cost, imported.profiles[0].unit_price) == (1125, 0)
    assert "'1.125' was read as 1125" in imported.warnings[0]


def test_a_workbooks_number_formats_and_merged_cells_are_heeded():
    book = openpyxl.load_workbook(io.BytesIO(workbook(S=CELLS)))

    def saved():
        book.save(stream := io.BytesIO())
        return stream.getvalue()

    book.active["F2"].number_format = '0.0" s"'
    book.active["D2"].number_format = book.active["B2"].number_format = "[$€-407]#,##0.00"
    book.active.merge_cells("F2:F3")
    imported = read(msps=saved())
    assert imported.profiles[0].max_latency_ms == 12_500
    assert imported.warnings == ["msps: a merged cell counts in its first row only: F2:F3"]
    book.active["E2"].number_format = '"$"#,##0.00'
    assert "amounts are in $ and €" in refusal(msps=saved())[0]


def test_a_bad_id_is_not_also_blamed_on_the_matrix():
    assert len(refusal(msps=one("a,1,1,1,2\nb/c,1,1,1,2"), latency="0,1\n1,0")) == 1
