"""Lists of places as maps, registers and other programs write them."""

import gzip
import json

import pytest

from tests.files.helpers import read, refusal, sites

DEFAULTS = {"defaults": "capacity=9,demand=1,cost=1,price=2"}
OWN = DEFAULTS | {"msp": "ash"}
PLACES = {"ash/pier": (-33.5, -70.75), "ash/yard": (-0.25, -78.5)}
PLAIN = "site,lat,lon\npier,-33.5,-70.75\nyard,-0.25,-78.5"


def places(**given):
    found = sites(read(**given), "location")
    return {address: (place.lat, place.lon) for address, place in found.items()}


def geojson(kind="Point"):
    features = [
        {
            "properties": {"name": site[4:], "tags": []},
            "geometry": {"type": kind, "coordinates": at},
        }
        for site, at in ((site, [lon, lat, 12]) for site, (lat, lon) in PLACES.items())
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


SAME = {
    "sides in the headings": "site,Latitude (°S),lon_w\npier,33.5,70.75\nyard,0.25,78.5",
    "sides and signs": PLAIN.replace("lat,lon", "South latitude,Longitude (degrees west)"),
    "both sides in the headings": PLAIN.replace("lat,lon", "Lat (N/S),Lon (E/W)"),
    "west over one cell": 'site,Position (°N °W)\npier,"-33.5, 70.75"\nyard,"-0.25, 78.5"',
    "minutes": "site,lat_min,lat_deg,lon_deg,lon_min\npier,30,-33,-70,45\nyard,15,-0,-78,30",
    "bare minutes": "site,latdeg,min,londeg,min\npier,-33,30,-70,45\nyard,-0,15,-78,30",
    "minutes first": "lat_min,lat,lon,name\n30,-33,-70.75,pier\n15,-0,-78.5,yard",
    "seconds and sides": "site,LatD,LatM,LatS,NS,LonD,LonM,LonS,EW\n"
    "pier,33,30,0,S,70,45,0,W\nyard,0,15,0,S,78,30,0,W",
    "a column of sides": "site,lat,lat_dir,lon,lon_dir\n"
    "pier,33.5,S,70.75,West\nyard,0.25,S,78.5,W",
    "errors first": "site,lat_error,lon_std,lat,lon\npier,1,2,-33.5,-70.75\nyard,1,2,-0.25,-78.5",
    "bounds": "site,lat,lon,lat_min,lat_max\npier,-33.5,-70.75,1,2\nyard,-0.25,-78.5,1,2",
    "another place's": "site,hq_lat,hq_lon,lat,lon\npier,1,2,-33.5,-70.75\nyard,1,2,-0.25,-78.5",
    "a long note": PLAIN.replace("lon", "lon,note").replace("75", '75,"a,b,c\nd,e,""f"",g"'),
    "bars in cells": "site,lat,lon,tags\npier,-33.5,-70.75,a|b|c\nyard,-0.25,-78.5,d|e|f|g",
    "URLs first": "url,town,lat,lon\n"
    "http://a.example/,pier,-33.5,-70.75\nhttp://b.example,yard,-0.25,-78.5",
    "words run together": PLAIN.replace("lat,lon", "Sitelat,Sitelng"),
    "a side run together": "site,lat,LONW\npier,-33.5,70.75\nyard,-0.25,78.5",
    "sides first": "site,A_LAT_N_S,A_LAT_DEG,A_LAT_MN,lon\npier,S,33,30,-70.75\nyard,S,0,15,-78.5",
    "total seconds": "site,lat_deg,lat_min,lat_sec,lat_total_seconds,lon\n"
    "pier,-33,30,0,120600,-70.75\nyard,-0,15,0,900,-78.5",
    "parts in a cell": "site,lat,lon\npier,33-30-00.0S,070 45 00 W\nyard,-0:15:00,78-30-00W",
    "X first": "X,Y,name,lat,lon\n5.5,6.5,pier,-33.5,-70.75\n7.5,8.5,yard,-0.25,-78.5",
    "points first": "WKT,name\nPOINT Z (-70.75 -33.5 0),pier\nPOINT (-78.5 -0.25),yard",
    "rows in a wrapper": json.dumps(
        {"data": [{"name": n[4:], "tags": [], "lat": y, "lon": x} for n, (y, x) in PLACES.items()]}
    ),
    "GeoJSON": geojson(),
    "gzip": gzip.compress(geojson().encode()),
}  # fmt: skip


@pytest.mark.parametrize("data", SAME.values(), ids=SAME)
def test_every_list_places_its_sites_alike(data):
    assert places(msps=data, **OWN) == PLACES


def test_seconds_count_and_a_heading_that_ends_in_id_names_the_sites():
    data = "site,lat deg,lat min,lat sec,lon\npier,10,30,36,5"
    assert float(places(msps=data, **OWN)["ash/pier"][0]) == 10.51
    assert [*sites(read(msps="rack_id,tier\npier,3\nyard,2", **OWN), "demand")] == [*PLACES]


@pytest.mark.parametrize(
    ("data", "cause", "columns"),
    [
        (
            PLAIN.replace("site,lat,lon", "wo,y,x"),
            "row 1 has 'wo', 'y', 'x'",
            "site=wo,lat=B,lon=x",
        ),
        (PLAIN.replace("lon", "x"), "needs both columns", "lon=x"),
        (
            "site,a_lat,b_lat,lon\npier,1,-33.5,-70.75\nyard,2,-0.25,-78.5",
            "a second column for lat",
            "lat=b_lat",
        ),
    ],
)
def test_a_refusal_about_columns_names_the_option_that_reads_the_list(data, cause, columns):
    (fault,) = refusal(msps=data, **OWN)
    assert cause in fault
    assert "option columns" in fault
    assert places(msps=data, columns=columns, **OWN) == PLACES


def test_named_degrees_keep_their_minutes_and_side():
    assert places(msps=SAME["seconds and sides"], columns="lat=LatD,lon=LonD", **OWN) == PLACES
    assert places(msps=SAME["a column of sides"], columns="lon=lon", **OWN) == PLACES


def test_x_and_y_name_no_site_and_are_degrees_only_if_the_user_says_so():
    data = "X,Y,name\n-70.75,-33.5,pier\n-78.5,-0.25,yard"
    found = read(msps=data, **OWN)
    assert sites(found, "location") == dict.fromkeys(PLACES)
    assert "lon=HEADING,lat=HEADING" in found.warnings[-1]
    assert places(msps=data, columns="lon=X,lat=Y", **OWN) == PLACES


def test_a_pair_in_brackets_gets_a_warning_that_names_the_other_order():
    data = 'name,coordinates\npier,"[-70.75, -33.5]"\nyard,"[-78.5, -0.25]"'
    assert "lon/lat=HEADING" in read(msps=data, **OWN).warnings[-1]
    assert places(msps=data, columns="lon/lat=coordinates", **OWN) == PLACES


def test_an_openstreetmap_id_is_no_address():
    data = geojson().replace('"name": "', '"@id": "node/')
    assert [*places(msps=data, **OWN)] == ["ash/node-pier", "ash/node-yard"]


def test_mixed_signs_under_west_are_read_only_when_the_column_is_named():
    data = "site,lat,Lon (W)\npier,1,-2\nyard,3,4"
    assert "'Lon (W)' says west" in refusal(msps=data, **OWN)[0]
    assert [*places(msps=data, columns="lon=C", **OWN).values()] == [(1, -2), (3, 4)]


def test_the_option_columns_serves_profiles_and_a_forecast_that_come_together():
    files = {"msps": "firm,plek,kWh,demand\nash,pier,7,1", "forecast": "t,a,b\n0,3,4\n1,5,6"}
    found = read(**files, **DEFAULTS, columns="msp=firm,site=plek,capacity=kWh,pier=C")
    assert (sites(found, "capacity"), sites(found, "demand")["ash/pier"]) == (
        {"ash/pier": 7},
        [4, 6],
    )
    market = '[{"id": "a", "capacity": 1, "demand": 1, "cost": 1, "price": 1, "links": []}]'
    assert refusal(msps=market, columns="lat=y")[0].startswith("columns: is for a table")


def test_semicolons_within_cells_do_not_part_them():
    rows = ["a,1,1,1,2,b; c; d", "b,1,1,1,2,a; c; d", "c,1,1,1,2,a; b; d"]
    found = read(msps="\n".join(["msp,capacity,demand,cost,price,deny", *rows])).profiles
    assert ["".join(profile.partners.deny) for profile in found] == ["bcd", "acd", "abd"]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("operator,site,lat,lon\nash,pier,1,2\nelm / oak,yard,1,2", "must not contain '/'"),
        ("operator,site,lat,lon\nash,pier,1,2\nash,a/b,1,2", "must not contain '/'"),
        ('msp,site,note\nash,pier,"open\nash,yard,"shut"', "row 2: a quote is opened and not"),
        ('{"MSPs": [{"id": "ash", "links": []}]}', "JSON profiles must be"),
        (geojson("Polygon"), "GeoJSON feature 1 is no point"),
        (
            "msp,site,cost\n" + "\n".join(f"ash,s{n},x{n}" for n in range(1500)),
            "the same in C3, C4",
        ),
    ],
    ids=[
        "slash in an MSP",
        "slash in a site",
        "open quote",
        "wrapper",
        "polygon",
        "a column of words",
    ],
)
def test_a_bad_list_is_refused_once_and_for_its_true_cause(data, cause):
    (fault,) = refusal(msps=data, **DEFAULTS)
    assert cause in fault
