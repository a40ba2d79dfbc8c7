"""The limits on the registry, which hold whatever the order and timing of writes."""

import random
from contextlib import closing, suppress
from itertools import permutations

import pytest
from sqlalchemy import text

from mecfed import codec
from mecfed.errors import InvalidInput
from mecfed.game import Limits, Profile
from mecfed.model import geography
from mecfed.model.terms import Terms
from mecfed.store import registry
from mecfed.store.entries import Edit, Entry
from mecfed.store.keys import CONFIGURED_ADMIN
from mecfed.store.schema import open_database
from tests.support.markets import profile
from tests.support.registry import estimate_ms, on_equator, with_sites

# A degree of the equator takes 11 ms, so a bound of 5 reaches only sites in the same place.
MODEL = {"base_ms": 1, "ms_per_km": 0.1}


@pytest.fixture
def database(site):
    with closing(open_database(site.database_url)) as opened:
        yield opened


def entry(fields):
    return Entry.of(codec.validate(Profile, fields))


def save(database, limits, *profiles, terms=None):
    edit = Edit([*map(entry, profiles)], None if terms is None else codec.validate(Terms, terms))
    registry.save(database, edit, CONFIGURED_ADMIN, limits)


def stored(database):
    with database.read() as connection:
        return codec.loads(registry.market(connection))


def crowd(msp_id, *lons, **more):
    sites = (on_equator(f"s{at}", lon, **more) for at, lon in enumerate(lons))
    return with_sites(msp_id, *sites, max_latency_ms=5)


def random_profile(rng, msp_id):
    def fields():
        place = {"location": {"lat": rng.choice([0, 0.2]), "lon": rng.choice([0, 0.3, 0.6])}}
        links = [{"to": to, "latency_ms": 1} for to in ("a/s0", "b/s1", "c") if rng.random() < 0.2]
        more = {
            "max_latency_ms": rng.choice([None, 3, 6]),
            "compute_latency_ms": rng.choice([0, 1]),
        }
        more |= {"links": [link for link in links if not link["to"].startswith(msp_id)]}
        return more | {"flavour": rng.choice([None, None, "gpu"])} | place

    if rng.random() < 0.2:
        return profile(msp_id, **fields())
    sites = [on_equator(f"s{at}", 0) | fields() for at in range(rng.randint(1, 4))]
    return with_sites(msp_id, *sites, max_latency_ms=1, flavour="overridden")


def links_by_hand(profiles, model):
    sites = {
        f"{each['id']}/{site['id']}" if "sites" in each else each["id"]: site
        for each in profiles.values()
        for site in each.get("sites", [each])
    }
    pairs = {(address, link["to"]) for address, site in sites.items() for link in site["links"]}
    for (source, one), (target, other) in permutations(sites.items(), 2) if model else ():
        latency = one["compute_latency_ms"] + estimate_ms(one["location"], other["location"], model)
        if one["flavour"] == other["flavour"] and latency < (other["max_latency_ms"] or 10**9):
            pairs.add((source, target))
    return len(pairs)


def test_a_write_is_refused_exactly_when_the_links_would_pass_the_limit(database):
    rng, limits, profiles, model, outcomes = random.Random(1), Limits(max_links=18), {}, None, []
    for _ in range(150):
        changed, new_model = {}, model
        if rng.random() < 0.2:
            new_model = rng.choice([None, MODEL, MODEL, MODEL | {"ms_per_km": 0.01}])
        if rng.random() < 0.9:
            changed = {name: random_profile(rng, name) for name in rng.sample("abcd", 1)}
        terms = None if new_model == model else {"latency_model": new_model}
        outcomes.append(links_by_hand(profiles | changed, new_model) <= limits.max_links)
        if outcomes[-1]:
            save(database, limits, *changed.values(), terms=terms)
            profiles, model = profiles | changed, new_model
        else:
            before = stored(database)
            with pytest.raises(InvalidInput, match="MECFED_MAX_LINKS"):
                save(database, limits, *changed.values(), terms=terms)
            assert stored(database) == before
    assert 20 < sum(outcomes) < 130


@pytest.fixture
def counts(monkeypatch):
    """Functions to call, one during each count of estimated links; then None for each count."""
    count_estimated, during = geography.count_estimated, []

    def count(*arguments):
        during.append(None)
        if work := during[0]:
            del during[0]
            work()
        return count_estimated(*arguments)

    monkeypatch.setattr(geography, "count_estimated", count)
    return during


def test_a_forecast_needs_no_count_of_estimated_links_and_a_move_does(database, counts):
    limits = Limits(max_links=5)
    save(database, limits, crowd("a", 0, 0, 1, 2), terms={"latency_model": MODEL})
    counts.clear()
    save(database, limits, crowd("a", 0, 0, 1, 2, demand=99, unit_price=7, name="renamed"))
    save(database, limits, terms={"latency_model": MODEL | {"unit_cost": 1}, "currency": "EUR"})
    assert counts == []
    save(database, limits, crowd("a", 0, 0, 1, 3))
    assert counts == [None]


def test_two_writes_that_fit_only_apart_are_not_both_taken(database, counts):
    limits = Limits(max_links=5)
    save(database, limits, crowd("a", 0, 1, 2, 3), terms={"latency_model": MODEL})
    # This write could not be made if the count that it interrupts held the write lock.
    counts[:] = [lambda: save(database, limits, crowd("b", 0))]
    with pytest.raises(InvalidInput, match="MECFED_MAX_LINKS"):
        save(database, limits, crowd("c", 0))
    assert [each["id"] for each in stored(database)["msps"]] == ["a", "b"]


def test_lists_are_held_to_terms_that_changed_while_links_were_counted(database, counts):
    limits, terms = Limits(max_links=5), {"latency_model": MODEL}
    save(database, limits, crowd("a", 0, 1, 2, 3), terms=terms | {"slots": 2})
    counts[:] = [lambda: save(database, limits, terms=terms | {"slots": 3})]
    with pytest.raises(InvalidInput, match=r"slot 2 has no value \(MSP 'b', site 's0'\)"):
        save(database, limits, crowd("b", 0, demand=[1, 2]))


def test_a_revision_that_other_writes_keep_outdating_is_made_and_loses_none(database):
    save(database, Limits(), profile("a", 0, 0))
    rival_writes = iter([1, 2, 3])

    def make(old):
        with suppress(StopIteration):
            save(database, Limits(), profile("a", next(rival_writes), 0))
        return Edit([entry(codec.loads(old.document) | {"demand": 7})])

    registry.revise(database, "a", make, CONFIGURED_ADMIN, Limits())
    assert [(each["capacity"], each["demand"]) for each in stored(database)["msps"]] == [(3, 7)]


def test_a_market_over_a_lowered_limit_may_change_and_shrink_but_not_grow(database):
    save(database, Limits(), crowd("a", 0, 1, 2, 3))
    lowered = Limits(max_sites=2)
    save(database, lowered, crowd("a", 0, 1, 2, 3, demand=1))
    save(database, lowered, crowd("a", 0, 1, 2))
    with pytest.raises(InvalidInput, match="4 sites"):
        save(database, lowered, profile("b"))


def test_a_profile_written_by_the_release_before_counts_as_one_site(database):
    flat = entry(profile("old"))
    columns = "key, id, link_count, digest, document"
    values = ", ".join(f":{name}" for name in columns.split(", "))
    with database.write() as connection:
        insert = f"INSERT INTO msps (position, {columns}) VALUES (1, {values})"
        connection.execute(text(insert), flat._asdict())
        connection.execute(text("UPDATE state SET msp_count = 1"))
        assert registry.get(connection, "old") == flat
    with pytest.raises(InvalidInput, match="3 sites"):
        save(database, Limits(max_sites=2), crowd("a", 0, 1))
