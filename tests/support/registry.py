"""For tests of the registry's routes."""

import math
from decimal import Decimal

import pytest

DUBLIN = {"lat": 53.35, "lon": -6.26}
# For what does not depend on the database.
on_sqlite = pytest.mark.parametrize("server", ["sqlite"], indirect=True)


def site(site_id, **more):
    return {"id": site_id, "capacity": 10, "demand": 10} | more


def on_equator(site_id, lon, **more):
    return site(site_id, location={"lat": 0, "lon": lon}, **more)


def with_sites(msp_id, *sites, **more):
    return {"id": msp_id, "unit_cost": 1, "unit_price": 2, "sites": list(sites)} | more


def errors(reply):
    assert reply.status_code == 422, reply.text
    return [(fault["loc"], fault["msg"]) for fault in reply.json()["errors"]]


def every_page(client, path, limit, **more):
    pages, cursor = [], {}
    while cursor is not None:
        page = client.ok("GET", path, params={"limit": limit} | more | cursor)
        pages.append(page["items"])
        cursor = page["next"] and {"cursor": page["next"]}
    return pages


def estimate_ms(one, other, model):
    """From the chord between two locations, which is not how the product works it out."""

    def point(at):
        lat, lon = math.radians(at["lat"]), math.radians(at["lon"])
        return math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)

    km = 2 * 6371 * math.asin(math.dist(point(one), point(other)) / 2)
    return Decimal(f"{model['base_ms'] + model['ms_per_km'] * km:.3f}")
