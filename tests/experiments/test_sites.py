import math
from statistics import mean

import pytest

from mecfed import codec
from mecfed.experiments.sites import metro
from mecfed.game import Market
from tests.release.results import mecfed


def sites_of(market):
    return [site for profile in market.msps for site in profile.resolved_sites()]


def in_reach(market):
    """The mean number of sites that may serve a site, by chords and not by the broker's code."""
    points = []
    for site in sites_of(market):
        lat, lon = math.radians(site.location.lat), math.radians(site.location.lon)
        points.append((math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)))
    model, msp = market.terms.latency_model, market.msps[0]
    km = float((msp.max_latency_ms - msp.compute_latency_ms - model.base_ms) / model.ms_per_km)
    return mean(sum(6371 * math.dist(a, b) < km for b in points) for a in points[::7])


@pytest.mark.parametrize(("operators", "sites"), [(8, 50), (3, 600)])
def test_a_site_has_about_nineteen_providers_at_any_size(operators, sites):
    assert 17 < in_reach(metro(operators, sites, slots=1)) < 22


@pytest.mark.parametrize(("slots", "load"), [(1, 0.5), (24, 0.9), (7, 1.3), (96, 0)])
def test_load_is_mean_demand_over_mean_capacity(slots, load):
    sites = sites_of(metro(3, 20, slots, 1, load))
    demand, capacity = mean(mean(s.demand) for s in sites), mean(s.capacity for s in sites)
    assert demand / capacity == pytest.approx(load, abs=0.002)


@pytest.mark.parametrize(("slots", "minutes"), [(24, 60), (96, 15), (168, 60)])
def test_operators_are_busiest_at_different_hours(slots, minutes):
    market = metro(3, 60, slots)
    assert market.terms.slot_minutes == minutes
    for profile, hour in zip(market.msps, [9, 17, 1], strict=True):
        totals = [sum(units) for units in zip(*(s.demand for s in profile.sites), strict=True)]
        busiest = totals.index(max(totals)) * minutes / 60
        assert abs((busiest - hour + 12) % 24 - 12) < 3
        assert max(totals) > 1.5 * min(totals)


def test_the_command_writes_the_market_of_its_flags_and_seed():
    flags = "--operators", 3, "--sites", 4, "--slots", 6, "--load", 1.1, "--seed", 5
    _, text = mecfed("generate", "sites", *flags, "--policy", "mixed", "--preference", "lsf")
    market = codec.validate(Market, codec.loads(text))
    assert (
        market == metro(3, 4, 6, 5, 1.1, "mixed", "LSF") != metro(3, 4, 6, 6, 1.1, "mixed", "LSF")
    )
    settings = [(profile.service_policy, profile.demand_preference) for profile in market.msps]
    assert settings == [("MP", "LSF"), ("LRF", "LSF"), ("MP", "LSF")]


def test_regional_operators_keep_their_figures_and_each_lies_in_three_cities():
    _, text = mecfed("generate", "sites", "--operators", 20, "--slots", 2, "--shape", "regional")
    market, without_places = codec.validate(Market, codec.loads(text)), {"__all__": {"location"}}
    for moved, plain in zip(market.msps, metro(20, 20, 2).msps, strict=True):
        assert moved.model_dump(exclude={"sites": without_places}) == plain.model_dump(
            exclude={"sites": without_places}
        )
        # Cities are 60 km apart, which is 0.54° of latitude and 0.84° of longitude.
        places = [(float(s.location.lat) - 50, float(s.location.lon) - 20) for s in moved.sites]
        assert len({(round(north / 0.54), round(east / 0.84)) for north, east in places}) == 3
