import json
from decimal import Decimal

import pytest

from tests.files.helpers import links, read, refusal, workbook

PROFILES = "id,capacity,demand,cost,price\na,1,1,1,2\nb,1,1,1,2\nc,1,1,1,2"
LABELLED = ",a,b,c\na,0,1.5,\nb,2,0,3\nc,4,,0\n"
EXPECTED = {("a", "b"): Decimal("1.5"), ("b", "a"): 2, ("b", "c"): 3, ("c", "a"): 4}
LIST = "a,b,1.5\nb,a,2\nb,c,3\nc,a,4\n"

SAME = {
    "labelled": LABELLED,
    "any order and case": "from/to,C,A,b\nB,3,2,9\nc,x,4,N/A\na,-,,1.5",
    "not square": ",a,b,c,elsewhere\na,,1.5,,1\nb,2,,3,1\nc,4,,,1",
    "labels on the right": "c,b,a,from\n,1.5,0,a\n3,0,2,b\n0,,4,c",
    "no corner, as R writes": '"a" "b" "c"\n"a" 0 1.5 NA\n"b" 2 0 3\n"c" 4 NA 0',
    "labels on top only": "a,b,c\n0,1.5,\n2,0,3\n4,,0",
    "labels at the side only": "a,0,1.5,\nb,2,0,3\nc,4,,0",
    "title, semicolons, units": "Latency, in Q4\n\n;a;b;c\na;0;1,5 ms;\nb;2;0;3\nc;0,004 s;;0",
    "seconds in the corner": "Latency (s),a,b,c\na,,0.0015,\nb,0.002,,0.003\nc,0.004,,",
    "microseconds in a title": "Latency (µs)\n,a,b,c\na,,1500,\nb,2000,,3000\nc,4000,,",
    "seconds in a sheet's name": workbook(
        **{
            "RTT in seconds": [
                ["a", "b", 0.0015],
                ["b", "a", 0.002],
                ["b", "c", 0.003],
                ["c", "a", 0.004],
            ]
        }
    ),
    "transposed by its corner": "to\\from,a,b,c\na,,2,4\nb,1.5,,\nc,,3,",
    "ruled line": LABELLED.replace("\n", "\n,-,-,-\n", 1),
    "longer ruled line": LABELLED.replace("\n", "\n---,---,---,---\n", 1),
    "JSON records with a nameless field": json.dumps(
        [{"pair": f"{a} -> {b}", "": float(value)} for (a, b), value in EXPECTED.items()]
    ),
    "units row": ",a,b,c\n,s,s,s\na,,0.0015,\nb,0.002,,0.003\nc,0.004,,",
    "unlabelled": "0\t1.5\t\n2\t0\t3\n4\t\t0\n",
    "unlabelled, blank diagonal": ",1.5,\n2,,3\n4,,\n",
    "unlabelled, from NumPy": "0.0e+00 1.5e+00 nan\n2.0e+00 0.0e+00 3.0e+00\n4.0e+00 nan 0.0e+00",
    "list": "from,to,value\n" + LIST,
    "list with no header": LIST,
    "list with a total": "Source,Destination,RTT (ms)\n" + LIST + "Total,,10.5",
    "list in another order": "to,cost,latency,from\nb,9,1.5,a\na,9,2,b\nc,9,3,b\na,9,4,c",
    "nested JSON": '{"a": {"b": 1.5, "c": null}, "b": {"a": 2, "c": "3"}, "c": {"a": 4, "c": 8}}',
    "wrapped JSON": '{"data": {"a": {"b": 1.5}, "b": {"a": 2, "c": 3}, "c": {"a": 4}}}',
    "JSON rows": "[[0, 1.5, null], [2, 0, 3], [4, null, 0]]",
    "XLSX": workbook(S=[[None, "a", "b", "c"], ["a", 0, 1.5], ["b", 2, 0, 3], ["c", 4, "#N/A"]]),
}


@pytest.mark.parametrize("data", SAME.values(), ids=SAME)
def test_every_layout_gives_the_same_links(data):
    assert links(read(msps=PROFILES, latency=data)) == EXPECTED


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (",2,1\n1,7,\n2,,8", {("1", "2"): 7, ("2", "1"): 8}),
        (",2\n1,", {("1", "2"): 2, ("2", "1"): 1}),
        ("0,2\n1,0", {("1", "2"): 2, ("2", "1"): 1}),
    ],
)
def test_ids_that_are_numbers_are_told_from_values(data, expected):
    profiles = "id,capacity,demand,cost,price\n1,1,1,1,2\n2,1,1,1,2"
    assert links(read(msps=profiles, latency=data)) == expected


@pytest.mark.parametrize("data", [",a,b,c\na,,1,2\nb,,,3\nc,,,", ",1,2\n,,3\n,,", ",,\n1,,\n2,3,"])
def test_a_one_sided_matrix_is_warned_of_or_mirrored(data):
    assert "one side only" in read(msps=PROFILES, latency=data).warnings[0]
    mirrored = read(msps=PROFILES, latency=data, symmetric=True)
    one_way = {("a", "b"): 1, ("a", "c"): 2, ("b", "c"): 3}
    assert links(mirrored) == one_way | {(k, j): value for (j, k), value in one_way.items()}
    assert mirrored.warnings == []


@pytest.mark.parametrize(
    ("data", "options", "warning"),
    [
        (LABELLED.replace("1.5", "0"), {}, "1 zeros off the diagonal"),
        (
            LABELLED.replace("c", "cc"),
            {},
            "'cc' matches no MSP and was left out; the nearest id is 'c'",
        ),
        (LABELLED, {"symmetric": True}, "both were kept: a → b"),
        ("a,b,0.02\nb,a,0.03", {}, "set latency_unit to s"),
        ("a,b,c\n0,1.5,\n2,0,3\n4,,0", {}, "labels on one edge only"),
    ],
)
def test_what_looks_odd_is_warned_of(data, options, warning):
    (found,) = read(msps=PROFILES, latency=data, **options).warnings
    assert warning in found


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("0,1\n2,0", "each of the 3 MSPs, and this has 2 rows and 2 columns"),
        ("0,1\n2,0\n3,4", "3 rows and 2 columns"),
        (",x,y\nx,,1\ny,1,", "none of its labels is an MSP's id"),
        (LABELLED.replace("1.5", "1,5,6"), "row 2, column E: its column has no label"),
        ('{"a": {"b": -1}}', "latency.a.b: must not be negative"),
        ('{"a": 1}', "JSON must be"),
    ],
)
def test_a_matrix_that_could_be_misread_is_refused(data, message):
    assert message in refusal(msps=PROFILES, latency=data)[0]


def test_a_heading_and_an_option_may_not_name_different_units():
    data = "from,to,latency (ms)\n" + LIST
    assert "different units" in refusal(msps=PROFILES, latency=data, latency_unit="s")[0]


def test_costs_go_onto_links_and_a_later_matrix_keeps_what_it_does_not_name():
    costs = ",a,b,c\na,,$0.5,1\nb,0,,-"
    first = read(msps=PROFILES, latency=LABELLED, link_cost=costs)
    assert links(first, "unit_cost") == {("a", "b"): Decimal("0.5"), ("b", "a"): 0, ("c", "a"): 0}
    assert [warning.rpartition(": ")[2] for warning in first.warnings] == ["b → c", "a → c"]

    second = read(latency="a,b,9\nb,a,-", registry=first.profiles)
    assert links(second) == {("a", "b"): 9}
    assert links(second, "unit_cost") == {("a", "b"): Decimal("0.5")}
    assert [profile.id for profile in second.profiles] == ["a", "b"]


def test_numeric_ids_in_a_partial_matrix_or_a_bare_list_are_read_or_refused():
    profiles = "id,capacity,demand,cost,price" + "".join(f"\n{n},1,1,1,2" for n in (101, 102, 103))
    expected = {("101", "102"): 5, ("102", "101"): 6}
    for data in ",101,102\n101,0,5\n102,6,0", "101,102,5\n102,101,6":
        assert links(read(msps=profiles, latency=data)) == expected
    for data in ",101,102\n101,,5\n102,6,", "101,102,4\n102,103,5\n103,101,6":
        assert "could be" in refusal(msps=profiles, latency=data)[0]
