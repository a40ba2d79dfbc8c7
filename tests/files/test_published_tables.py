"""Latency and cost tables as other people lay them out."""

import io
import json
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest

from mecfed.cli.main import main
from tests.files.helpers import links, read, refusal, workbook

ODD = Path(__file__).with_name("odd")
PROFILES = "id,name,capacity,demand,cost,price\nash,Old Mill,1,1,1,2\nelm,,1,1,1,2\nus-1,,1,1,1,2"
EXPECTED = {("ash", "elm"): Decimal("6.5"), ("elm", "ash"): 17, ("elm", "us-1"): 28}
MATRIX = ",ash,elm,us-1\nash,,6.5,\nelm,17,,28\nus-1,,,\n"
BARRED = "| | ash | elm | us-1 |\n|:--|--:|:-:|---|\n| ash | | 6.5 | |\n| elm | 17 | | 28 |\n"

# The welfare, or None for a refusal; and what standard error has to say.
OUTCOMES = {
    "column-of-zeros": (450, "'cedar' has only zeros"),
    "coordinates-as-latency": (None, "these are coordinates"),
    "corner-turns-matrix": (450, "its corner says 'Destination'"),
    "duplicate-column-label": (None, "'alder' heads two columns"),
    "escaped-return-in-id": (450, "6 of 6 links matched"),
    "header-only-matrix": (None, "has no rows of values"),
    "hidden-row": (450, "row 3 is hidden"),
    "list-ping-statistics": (450, "from the column 'avg'"),
    "list-read-as-matrix-no-links": (450, "from the column 'meanRtt'"),
    "list-repeated-samples": (450, "median"),
    "markdown-aligned-rule": (450, "6 of 6 links matched"),
    "markdown-bold-labels": (450, "6 of 6 links matched"),
    "pandas-index-column": (450, "6 of 6 links matched"),
    "profiles-in-code-fence": (450, "3 MSPs"),
    "strict-workbook": (450, "6 of 6 links matched"),
    "two-line-labels": (450, "6 of 6 links matched"),
}


@pytest.mark.parametrize("folder", sorted(path.name for path in ODD.iterdir() if path.is_dir()))
def test_each_odd_file_has_its_right_outcome(folder, capsys):
    welfare, said = OUTCOMES[folder]
    (latency,) = (ODD / folder).glob("latency.*")
    profiles = next((ODD / folder).glob("msps.csv"), ODD / "msps.csv")
    status = main(["solve", str(profiles), "--latency", str(latency), "--json"])
    out, err = capsys.readouterr()
    assert said in err
    assert (status, out and json.loads(out)["social_welfare"]) == ((0, 450) if welfare else (2, ""))


def listed(header, row):
    """A list of the expected links, with `row` filled in for each."""
    lines = (
        row.format(a=a, b=b, v=v, n=n, low=v - 1, high=v + 9, us=v * 1000)
        for n, ((a, b), v) in enumerate(EXPECTED.items())
    )
    return "\n".join(filter(None, [header, *lines]))


def relabelled(form):
    return "\n".join(
        ",".join(
            f'"{form.format(cell)}"' if cell[:1].isalpha() else cell for cell in line.split(",")
        )
        for line in MATRIX.splitlines()
    )


# These hold for costs as for latencies.
SAME = {
    "unknown headings": listed("uno,due,valore", "{a},{b},{v}"),
    "ids last and apart": listed("x,one,note,two", "{v},{a},fine,{b}"),
    "clients first": listed("dst_region,srcRegion,value", "{b},{a},{v}"),
    "an index column": listed(",p,q,figure", "{n},{a},{b},{v}"),
    "an index and no header": listed("", "{n},{a},{b},{v}"),
    "a time stamp and no header": listed("", "170000000{n},{a},{b},{v}"),
    "statistics": listed("a,b,count,Min,Max,Mean,StdDev", "{a},{b},10,{low},{high},{v},1"),
    "percentiles": listed("a,b,p99,p50,p10", "{a},{b},{high},{v},{low}"),
    "statistics with no header": listed("", "{a},{b},{low},{v},{high},0.4"),
    "a sample a column": listed("a,b,run1,run2,run3", "{a},{b},{high},{v},{low}"),
    "a sample a row": listed("from,to,value", "{a},{b},{high}\n{a},{b},-1\n{a},{b},{v}\n{a},{b},0"),
    "a source that is no id": listed("source,p,q,value", "atlas,{a},{b},{v}"),
    "names beside ids": listed("from,from name,to,value", "{a},The ({a}),{b},{v}"),
    "both ends in one cell": listed("route,value", "{a} → {b},{v}"),
    "a title over a list": listed("Weekly report\nby,us\n\np,q,figure", "{a},{b},{v}"),
    "JSON objects": "[" + listed("", '{{"p":"{a}","q":"{b}","avg":{v},"max":99}},')[:-1] + "]",
    "JSON lines": listed("", '{{"src":"{a}","dst":"{b}","value":{v}}}'),
    "JSON statistics": '{"ash": {"elm": {"min": 1, "avg": 6.5}}, '
    '"elm": {"ash": {"min": 1, "avg": 17}, "us-1": {"min": 1, "avg": 28}}}',
    "JSON samples": '{"ash": {"elm": [6, 7]}, "elm": {"ash": [17], "us-1": [90, 28, 2]}}',
    "JSON with labels apart": '{"ids": ["elm", "ash", "us-1"], '
    '"rows": [[0, 17, 28], [6.5, 0, null], [null, null, 0]]}',
    "a named index": "#,site,ash,elm,us-1\n1,ash,,6.5,\n2,elm,17,,28",
    "an index out of order": ",site,ash,elm,us-1\n7,ash,,6.5,\n3,elm,17,,28",
    "an index in place of labels": ",ash,elm,us-1\n0,,6.5,\n1,17,,28\n2,,,",
    "an index on both edges": ",0,1,2\n0,0,6.5,\n1,17,0,28\n2,,,0",
    "names and a mean beside": "town,id,ash,elm,us-1,Average\nA,ash,,6.5,,6.5\nB,elm,17,,28,22",
    "two rows of labels": ",Europe,Europe,America\n" + MATRIX,
    "a corner with arrows": "From → / To ↓,ash,elm\nash,,17\nelm,6.5,\nus-1,,28",
    "a corner that points across": "To →" + MATRIX,
    "a pivot table from pandas": "dst" + MATRIX.replace("\n", "\nsrc,,,\n", 1),
    "sources named over the columns": ",Source\n,ash,elm\nash,,17\nelm,6.5,\nus-1,,28",
    "a measure a row": listed("a,b,stat,value", "{a},{b},max,{high}\n{a},{b},mean,{v}"),
    "a corner in words": "Region to region" + MATRIX,
    "receivers down the side": "Receiving region,ash,elm\nash,,17\nelm,6.5,\nus-1,,28",
    "one matrix under another": "West\n,ash,elm\nash,,6.5\n\nEast\n,ash,us-1\nelm,17,28",
    "ids in brackets": relabelled("Some Town ({})"),
    "names in brackets": relabelled("{} (Some Town)"),
    "ids after names": relabelled("Some Town {}"),
    "names and other spellings": MATRIX.replace("ash", "Old Mill").replace("us-1", "US 1"),
    "an escaped return in CSV": relabelled("{}_x000D_"),
    "figures with their spread": MATRIX.replace("6.5", "6.5 ± 0.2").replace("17", "~17"),
    "Markdown in prose": f"# Results\n\nWe saw, twice; this | that.\n\n{BARRED}\nTa, all.",
    "Markdown without outer bars": "x | ash | elm | us-1\n--|--|--|--\nash||6.5|\nelm|17||28",
    "Markdown with markup": BARRED.replace("ash", "[**ash**](https://a.example/(x))")
    .replace("elm", "_Elm Park_<br>`elm`")
    .replace("17", "**17**<sup>1</sup>"),
    "Markdown in a fence": f"Here:\n```\n{BARRED}```\n",
    "CSV in a fence": f"Run\n```sh\nping -c 3 host\n```\nGave:\n~~~csv\n{MATRIX}~~~\nSo, no.",
    "JSON in a fence": 'So:\n```json\n{"ash": {"elm": 6.5}, "elm": {"ash": 17, "us-1": 28}}\n```',
    "a page of parts": "|Site|Town|\n|-|-|\n|ash|Ely|\n|elm|Rye|\n\n|Source|ash|elm|\n|-|-|-|\n"
    "|ash||6.5|\n|elm|17||\n\n## East\n|Source|us-1|\n|-|-|\n|elm|28|\n",
    "a page with other measures": f"## Bandwidth\n{BARRED.replace('17', '900')}\n## p99\n"
    f"{BARRED.replace('17', '70')}\n## Median\n{BARRED}",
    "ruled text": "+---+---+---+\n| a | b | v |\n+===+===+===+\n"
    + listed("", "| {a} | {b} | {v} |\n+---+---+---+"),
    "HTML": "<p>Hi</p><table><tr><th rowspan=2>From<th colspan=3>To<tr><th>ash<th>elm<th>us-1"
    "<tr><td><b>ash</b><td><td>6.5<td><tr><td>elm<td>17<td><td>28</table>",
}
LATENCIES = {
    "a mean among other measures": listed(
        "src,src_tier,dst,Mbps,min_rtt,avg_rtt,max_rtt", "{a},gold,{b},900,{low},{v},{high}"
    ),
    "statistics in brackets": listed("from,to,RTT (min),RTT (avg)", "{a},{b},{low},{v}"),
    "microseconds": listed("a,b,hops,rtt_us_median", "{a},{b},4,{us}"),
    "the one column with a unit": listed("a,b,x,y", "{a},{b},4,{v} ms"),
    "a column of units": listed("a,b,value,unit", "{a},{b},{us},us"),
    "coordinates beside": listed("a,a_lat,a_lon,b,avg", "{a},52.3,4.9,{b},{v}"),
    "ping's own summary": listed("a,b,rtt", "{a},{b},{low}/{v}/{high}/0.3 ms"),
    "seconds that are no unit": "Region(s) (US) probed every 10 seconds\n" + MATRIX,
    "a page with costs": f"## Prices\n{BARRED.replace('17', '1')}\n## Round trips\n{BARRED}",
}


@pytest.mark.parametrize("data", (SAME | LATENCIES).values(), ids=SAME | LATENCIES)
def test_every_published_layout_gives_the_same_latencies(data):
    assert links(read(msps=PROFILES, latency=data)) == EXPECTED


@pytest.mark.parametrize("data", SAME.values(), ids=SAME)
def test_every_published_layout_gives_the_same_costs(data):
    latency = listed("", "{a},{b},1")
    assert links(read(msps=PROFILES, latency=latency, link_cost=data), "unit_cost") == EXPECTED


def test_ids_that_are_numbers_make_a_list_under_any_headings():
    profiles = "id,capacity,demand,cost,price" + "".join(f"\n{n},1,1,1,2" for n in (1, 2, 3))
    data = ",n1,n2,rtt\n1,2,3,1\n2,3,1,2\n3,2,1,3"
    expected = {("2", "3"): 1, ("3", "1"): 2, ("2", "1"): 3}
    assert links(read(msps=profiles, latency=data)) == expected
    among_many = "sourceid,targetid,average_latency_ms\n0,7,1\n7,8,2\n8,9,3\n9,0,2\n1,2,5.5"
    assert links(read(msps=profiles, latency=among_many)) == {("1", "2"): 5.5}


def test_the_few_known_pairs_of_a_long_list_are_found():
    others = "".join(f"x{n % 90},y{n % 70},1\n" for n in range(6000))
    data = f"p,q,ms\nelm,elm,0\nash,elm,6.5\n{others}"
    assert links(read(msps=PROFILES, latency=data)) == {("ash", "elm"): 6.5}


def test_a_label_that_only_resembles_an_id_is_left_out():
    data = ",ash,elm,elm (old),North ash,us-1 2\nash,,6.5,1,1,1\nelm,17,,1,1,1"
    assert links(read(msps=PROFILES, latency=data)) == {("ash", "elm"): 6.5, ("elm", "ash"): 17}


REFUSED = {
    "a header alone": ("from,to,value", "no rows"),
    "pairs with no values": ("from,to\nash,elm\nelm,ash", "no column holds"),
    "bandwidths": (listed("from,to,bandwidth_mbps", "{a},{b},{v}"), "'bandwidth_mbps'"),
    "distances": ("Distance (km)" + MATRIX, "a table of something else"),
    "profiles": (PROFILES, "was taken for a matrix, but no value"),
    "one end unknown": (listed("from,to,value", "{a},x{n},{v}"), "was taken for a list"),
    "columns that cannot be told apart": (listed("a,b,x,y", "{a},{b},{v},5"), "name one with"),
    "coordinates": ("code,town,Lng,Lat\nash,Ely,0.26,52.4", "these are coordinates"),
    "bare coordinates": ("ash,52.31,4.94\nelm,51.92,4.48\nus-1,48.14,-11.58", "are coordinates"),
    "coordinates of pairs": (listed("a,a_lat,a_lon,b", "{a},52.3,4.9,{b}"), "are coordinates"),
    "a title in another unit": ("Backbone (Gbps)\n" + MATRIX, "a table of something else"),
    "one value a site": ("site,ping\nash,5\nelm,6\nus-1,7", "must be square"),
    "a repeated row": (MATRIX + "Ash,,9,", "'ash' heads two rows, 2 and 5"),
    "prose": ("Nothing was measured.\nSorry.", "expected a matrix"),
    "a page without links": ("|a|b|\n|-|-|\n|x|1|\n\n|c|d|\n|-|-|\n|y|2|", "none of its 2 tables"),
}


@pytest.mark.parametrize("part", ["latency", "link_cost"])
@pytest.mark.parametrize(("data", "message"), REFUSED.values(), ids=REFUSED)
def test_a_file_that_yields_nothing_is_refused(part, data, message):
    assert message in refusal(msps=PROFILES, **{part: data})[0]


@pytest.mark.parametrize(
    "data",
    [
        "Site,ash,elm,us-1\nash,,,\nelm,,,",
        listed("from,to,ms", "{a},{b},"),
        listed("", "{a},{b},-"),
    ],
)
def test_a_file_that_says_no_links_removes_the_stored_ones(data):
    stored = read(msps=PROFILES, latency=MATRIX).profiles
    imported = read(latency=data, registry=stored)
    assert (links(imported), [p.id for p in imported.profiles]) == ({}, ["ash", "elm"])


def test_zeros_that_were_not_measured_leave_stored_links_alone():
    stored = read(msps=PROFILES, latency=MATRIX).profiles
    assert links(read(latency=MATRIX[:-8].replace("28", "0"), registry=stored)) == EXPECTED


def test_options_name_the_column_the_table_and_the_direction():
    data = listed("a,b,avg,max", "{a},{b},{low},{v}")
    for column in "MAX", "d":
        assert links(read(msps=PROFILES, latency=data, latency_column=column)) == EXPECTED
    assert "'avg', 'max'" in refusal(msps=PROFILES, latency=data, latency_column="p50")[0]
    page = f"# May\n{BARRED.replace('17', '1')}\n# June\n{BARRED}"
    assert "its tables differ" in read(msps=PROFILES, latency=page).warnings[0]
    for table in "2", "june":
        assert links(read(msps=PROFILES, latency=page, table=table)) == EXPECTED
    assert links(read(msps=PROFILES, latency="To" + MATRIX, direction="forward")) == EXPECTED
    turned = listed("", "{b},{a},{v}")
    assert links(read(msps=PROFILES, latency=turned, direction="reverse")) == EXPECTED


@pytest.mark.parametrize(
    ("data", "warning"),
    [
        (listed("", "{a},{b},{us}"), "latency_unit to us"),
        (MATRIX.replace("17", "99999"), "elm → ash"),
    ],
)
def test_values_that_cannot_be_milliseconds_are_warned_of(data, warning):
    assert warning in read(msps=PROFILES, latency=data).warnings[0]


def test_hidden_rows_and_columns_are_read_and_named():
    rows = [[None, "ash", "elm", "us-1"], ["ash", None, 6.5], ["elm", 17, None, 28]]
    book = openpyxl.load_workbook(io.BytesIO(workbook(S=rows)))
    book.active.row_dimensions[2].hidden = book.active.column_dimensions["D"].hidden = True
    book.save(stream := io.BytesIO())
    imported = read(msps=PROFILES, latency=stream.getvalue())
    assert links(imported) == EXPECTED
    assert "row 2, column D are hidden" in imported.warnings[0]


def test_a_reading_says_the_layout_direction_column_unit_and_matches():
    data = listed("to,from,min,avg (s)\nash,oak,1,1", "{b},{a},{low},{v}")
    reading = read(msps=PROFILES, latency=data).read[1]
    assert reading.model_dump(exclude={"text"}) == {
        "file": "latency",
        "layout": "a list of pairs",
        "direction": "column 'from' serves column 'to'",
        "column": "avg (s)",
        "unit": "s",
        "matched": 3,
        "total": 4,
    }
