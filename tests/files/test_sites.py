"""Lists of sites, and the columns for locations and consent."""

from decimal import Decimal

import pytest

from mecfed import codec
from mecfed.errors import Forbidden
from mecfed.game import Profile
from tests.files.helpers import links, read, refusal, sites, workbook
from tests.support.markets import shared_file

HEADER = "msp,site,capacity,demand,cost,price,lat,lon"
ROWS = (
    "north,harbour,100,80,1,4,53.35,-6.26\nnorth,hill,20,20,1,4,,\nsouth,docks,60,90,2,5,-51.9,8.5"
)
SHEET = f"{HEADER}\n{ROWS}"
STORED = read(msps=SHEET).profiles
FLAT = "id,capacity,demand,cost,price"


def place(lat, lon):
    return {"lat": Decimal(lat), "lon": Decimal(lon)}


def site(name, capacity, demand, cost, price, **more):
    amounts = {"capacity": capacity, "demand": demand, "unit_cost": cost, "unit_price": price}
    return {"id": name} | amounts | more


EXPECTED = [
    Profile(
        id="north",
        sites=[
            site("harbour", 100, 80, 1, 4, location=place("53.35", "-6.26")),
            site("hill", 20, 20, 1, 4),
        ],
    ),
    Profile(id="south", sites=[site("docks", 60, 90, 2, 5, location=place("-51.9", "8.5"))]),
]


def headed(ids, angles="lat,lon"):
    return f"{ids},capacity,demand,cost,price,{angles}\n{ROWS}"


SAME = {
    "plain": SHEET,
    "usual headings": headed("Operator,Site ID", "Latitude (°N),Longitude"),
    "lng": headed("provider,region", "site_lat,lng"),
    "id for the MSP": headed("id,site", "LAT,long"),
    "a code by another name": headed("operator,colo"),
    "id for the site": headed("operator,id"),
    "a company and a name": headed("company,site name"),
    "one prefix": "bs_operator,bs_id,bs_capacity,bs_demand,bs_cost,bs_price,bs_lat,bs_long\n"
    + ROWS,
    "addresses": SHEET.replace("msp,", "").replace("north,", "north/").replace("south,", "south/"),
    "decimal commas": SHEET.replace(",", ";").replace(".", ",").replace("53,35", "53,350"),
    "compass points": SHEET.replace("53.35,-6.26", "53°21'N,6.26 W").replace("-51.9", "51.9°S"),
    "accountants' minus": SHEET.replace("-6.26", "(6.26)").replace("-51.9", "51.9-"),
    "one cell": headed("msp,site", "location")
    .replace("53.35,-6.26", '"53.35, -6.26"')
    .replace("-51.9,8.5", "POINT (8.5 -51.9)")
    .replace(",,", ","),
    "totals": SHEET.replace("\nsouth", "\nnorth,Total,120,100,,,,\nsouth") + "\nTotal,,180,190,,,,",
    "Markdown": "# Ours\n\n|a|b|\n|-|-|\n|1|2|\n\n"
    + SHEET.replace("\n", "\n--|--\n", 1).replace(",", " | ").replace("hill", "**hill**"),
    "XLSX": workbook(Notes=[["a", "b"], [1, 2]], Sites=[r.split(",") for r in SHEET.splitlines()]),
    "JSON rows": codec.dumps(
        [dict(zip(HEADER.split(","), row.split(","), strict=True)) for row in ROWS.splitlines()]
    ),
}


@pytest.mark.parametrize("data", SAME.values(), ids=SAME)
def test_every_list_of_sites_gives_the_same_profiles(data):
    assert read(msps=data).profiles == EXPECTED


def test_with_no_msp_repeated_a_sheet_is_flat_unless_the_option_says_otherwise():
    data = SHEET.replace("north,hill,20,20,1,4,,\n", "")
    flat = read(msps=data)
    rows = "north,100,80,1,4,53.35,-6.26\nsouth,60,90,2,5,-51.9,8.5"
    assert flat.profiles == read(msps=f"{FLAT},lat,lon\n{rows}").profiles
    assert "set the option sites" in flat.warnings[-1]
    assert sites(read(msps=data, sites=True), "demand") == {"north/harbour": 80, "south/docks": 90}


def test_a_flat_sheet_takes_coordinates_but_not_columns_that_only_sound_alike():
    row = "a,1,1,1,2"
    assert sites(read(msps=f"{FLAT},lat,lng\n{row},1.5,2"), "location")["a"].lon == 2
    other = read(msps=f"{FLAT},Location,Listed,Partners,Endpoint,Lat\n{row},Cork,NYSE,12,yes,4")
    assert other.profiles == read(msps=f"{FLAT}\n{row}").profiles


def test_a_sheet_updates_the_sites_and_columns_that_it_names_and_keeps_the_rest():
    data = "msp,site,capacity,demand\nNorth,HILL,25,21"
    imported = read(msps=data + "\nnorth,new,1,2", registry=STORED, defaults="cost=3,price=7")
    assert sites(imported, "capacity") == {"North/harbour": 100, "North/HILL": 25, "North/new": 1}
    assert list(sites(imported, "unit_cost").values()) == [1, 1, 3]
    assert imported.profiles[0].sites[0] == STORED[0].sites[0]


def test_a_row_without_a_site_holds_the_msps_defaults_or_a_flat_profile():
    header = "msp,site,capacity,demand,cost,price,max latency,flavour\n"
    imported = read(msps=header + "a,,,,1,4,10,gpu\na,x,1,1,,,,\na,y,1,1,2,,none,-\nb,,5,5,1,2,,")
    assert sites(imported, "unit_cost") == {"a/x": 1, "a/y": 2, "b": 1}
    assert sites(imported, "max_latency_ms") == {"a/x": 10, "a/y": None, "b": None}
    assert sites(imported, "flavour") == {"a/x": "gpu", "a/y": None, "b": None}


def test_sites_replace_a_flat_profile_with_a_warning():
    flat = read(msps=f"{FLAT},name\nnorth,1,1,1,2,Kept").profiles
    imported = read(msps=SHEET, registry=flat)
    assert (imported.profiles[0].name, imported.profiles[0].sites) == ("Kept", EXPECTED[0].sites)
    assert "'north' had no sites" in imported.warnings[0]


REFUSED = {
    "latitude": (
        SHEET.replace("53.35", "91"),
        "row 2, column G (lat): must be from -90 to 90 degrees (MSP 'north', site 'harbour')",
    ),
    "half a location": (SHEET.replace("-6.26", ""), "row 2, column H (lon): needs a value"),
    "east for north": (SHEET.replace("53.35", "53.35E"), "is not in degrees"),
    "repeated site": (
        SHEET.replace("hill", "Harbour"),
        "row 3, column B (site): duplicate site: it is also in row 2 (MSP 'north', site 'Harbour')",
    ),
    "flat fields beside sites": (SHEET + "\nnorth,,5,,,,,", "row 5, column C (capacity): belongs"),
    "a list too long": (
        SHEET.replace("100", '"[1, 2]"'),
        "there is no slot 1 (MSP 'north', site 'harbour')",
    ),
    "a word": (SHEET.replace(",90,", ",lots,"), "is not a number (MSP 'south', site 'docks')"),
    "a blank": (SHEET.replace(",90,", ",,"), "needs a value (MSP 'south', site 'docks')"),
    "no MSP": (SHEET.replace("south", ""), "row 4, column A (msp): needs a value"),
    "a bad site id": (SHEET.replace("hill", "a/b"), "row 3, column B (site): an id must not"),
    "a header alone": (HEADER, "has no rows"),
    "no MSP column": ("site,capacity,demand,cost,price\nx,1,1,1,2", "with the option msp"),
    "no price": ("msp,site,capacity,demand,cost\na,x,1,1,1", "needs a column for unit_price"),
}


@pytest.mark.parametrize(("data", "message"), REFUSED.values(), ids=REFUSED)
def test_a_bad_site_is_refused_once_with_its_cell_and_its_name(data, message):
    (fault,) = refusal(msps=data)
    assert message in fault


@pytest.mark.parametrize(
    ("columns", "cells", "expected"),
    [
        ("deny", "b; c d", {"partners": {"deny": ["b", "c d"]}}),
        ("partners.allow,partners.deny", '"b, c",', {"partners": {"allow": ["b", "c"]}}),
        ("allow", "nobody", {"partners": {"allow": []}}),
        ("allow", "", {}),
        ("partners", "deny: b|c", {"partners": {"deny": ["b", "c"]}}),
        ("partners", "allow:", {"partners": {"allow": []}}),
        ("partners", '"{""deny"": [""b""]}"', {"partners": {"deny": ["b"]}}),
        ("Listed", "Yes", {"listed": True}),
        ("listed,endpoint", "FALSE,a.example:443", {"endpoint": "a.example:443"}),
        ("TLS,TLS name", "yes,A.example", {"tls": True, "tls_name": "a.example"}),
        ("tls,tls_name", "no,", {}),
        ("TLS", "1.3", {}),
        (
            "inbound",
            "b/x=6.5; c: 7 ms",
            {"inbound": [{"from": "b/x", "latency_ms": 6.5}, {"from": "c", "latency_ms": 7}]},
        ),
    ],
)
def test_consent_has_columns(columns, cells, expected):
    imported = read(msps=f"{FLAT},{columns}\na,1,1,1,2,{cells}")
    assert imported.profiles == [Profile(**site("a", 1, 1, 1, 2), **expected)]


def test_an_msps_rows_must_agree_on_its_partners():
    sheet = "msp,site,deny,listed\nnorth,harbour,west,\nnorth,hill,{},yes"
    (north,) = read(msps=sheet.format("WEST"), registry=STORED).profiles
    assert (north.partners.deny, north.listed) == (["west"], True)
    assert "differs from row 2" in refusal(msps=sheet.format("east"), registry=STORED)[0]
    assert read(msps="msp,site,allow\nnorth,hill,", registry=[north]).profiles == [north]
    assert not read(msps="msp,site,deny\nnorth,hill,", registry=[north]).profiles[0].partners


@pytest.mark.parametrize(
    "data",
    [
        "from,to,value\nnorth/harbour,south/docks,4\nNorth/Hill,north/harbour,3",
        "harbour,docks,4\nhill,harbour,3",
        "north:harbour,docks_south,4\nhill (north),north harbour,3",
        "to_msp,to_site,from_msp,from_site,avg\nsouth,docks,north,harbour,4\nnorth,harbour,north,hill,3",
        ",south/docks,north/harbour\nnorth/harbour,4,\nnorth/hill,,3",
        "0,,4\n3,0,\n,,0",
    ],
)
def test_latency_and_cost_tables_take_addresses(data):
    expected = {("north/harbour", "south/docks"): 4, ("north/hill", "north/harbour"): 3}
    imported = read(msps=SHEET, latency=data, link_cost=data)
    assert links(imported) == links(imported, "unit_cost") == expected
    assert links(read(registry=STORED, latency=data)) == expected


def test_the_bare_id_of_an_msp_with_sites_is_left_out_with_a_hint():
    imported = read(msps=SHEET, latency="hill,harbour,3\nharbour,hill,3\ndocks,north,1")
    assert len(links(imported)) == 2
    assert "such as 'north/harbour'" in imported.warnings[0]


@pytest.mark.parametrize(
    "data",
    [
        "from,to,ms\nhill,west/pier,4\nhill,east,5\nwest/pier,hill,6\neast,west/pier,1",
        "here,there,ms\nhill,west/pier,4\nhill,east,5\nwest/pier,hill,6",
        "from/to,west/pier,east,hill\nnorth/hill,4,5,\nwest/pier,,1,6",
    ],
)
def test_an_operator_links_to_any_address_and_states_what_it_measures(data):
    own = {"registry": STORED, "owner": "north", "latency": data}
    assert links(read(**own)) == {("north/hill", "west/pier"): 4, ("north/hill", "east"): 5}
    measured = read(**own, inbound=True)
    (line,) = sites(measured, "inbound")["north/hill"]
    assert (line.from_, line.latency_ms, links(measured)) == ("west/pier", 6, {})


@pytest.mark.parametrize("heading", ["site", "region", "id", "name"])
def test_a_sheet_without_an_msp_column_is_the_operators_own(heading):
    data = SHEET.rpartition("\n")[0].replace("north,", "").replace("msp,site", heading)
    assert read(msps=data, owner="north").profiles == EXPECTED[:1]
    assert read(msps=data, msp="north").profiles == EXPECTED[:1]


@pytest.mark.parametrize(
    "given",
    [
        {"msps": SHEET},
        {"msps": "id,demand\nsouth,1"},
        {"msps": "site,demand\nsouth/docks,1"},
        {"msps": "site,demand\ndocks,1", "msp": "south"},
        {"msps": '[{"id": "south", "name": "x"}]'},
        {"msps": '{"terms": {"slots": 3}, "msps": []}'},
        {"forecast": "site,slot,demand\nsouth/docks,0,1"},
    ],
)
def test_an_operator_cannot_name_another_msp_or_change_the_terms(given):
    with pytest.raises(Forbidden):
        read(registry=STORED, owner="north", **given)


def test_an_operators_rows_need_a_column_that_tells_them_apart():
    assert "a column called site" in refusal(msps="capacity,demand\n1,2\n3,4", owner="north")[0]


def test_public_lists_of_sites_import_as_they_are():
    defaults = "capacity=100,demand=50,cost=1,price=3"
    regions = shared_file("data/cloud-regions/aws.csv").read_bytes()
    cape = read(msps=regions, msp="aws", defaults=defaults).profiles[0].sites[0]
    assert (cape.id, cape.name) == ("af-south-1", "Africa (Cape Town)")
    assert dict(cape.location) == place("-33.928992", "18.417396")
    stations = shared_file("data/ireland-base-stations.csv").read_bytes()
    found = sites(read(msps=stations, defaults=defaults), "location")
    assert len(found) == len(stations.splitlines()) - 1
    assert dict(found["mno_2/bs_mno_2_gsm_1311"]) == place("51.868", "-10.334")
