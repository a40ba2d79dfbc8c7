"""The markets on which a release is recorded, and the options that each is solved with.

They use nothing from `mecfed`, and of `random` only the stream that Python promises to keep, so
they stay the same whatever becomes of the generators.
"""

import json
import random
from decimal import Decimal
from functools import partial
from itertools import product

CASES = "LSO", "LSF", "MP", "LRF"
STABLE = "core", "prices", "nucleolus"
POWER = "banzhaf", "shapley"
TIMES = {"slot_minutes": 480, "starts_at": "2026-01-01T06:00:00+01:00", "currency": "EUR"}


class _Dice:
    def __init__(self, seed):
        self.share = random.Random(seed).random

    def up_to(self, most):
        return 0 if self.share() < 0.08 else int(self.share() * 2**53) * (most + 1) >> 53

    def one_of(self, *choices):
        return choices[int(self.share() * len(choices))]


def drawn(seed, size, *, units=12, money=6, places=0, link_cost=0, density=0.6, reach=None):
    """Every policy, zeros, losses and latency bounds. Small ranges make many ties.

    With `reach`, the MSPs stand in a ring, and each links only to so many on either side.
    """
    dice, ids = _Dice(seed), [f"m{at}" for at in range(size)]

    def cash(most):
        return f"{Decimal(dice.up_to(most)).scaleb(-places):f}"

    def links(at):
        near = range(at - reach, at + reach + 1) if reach else range(size)
        return [
            {"to": ids[k % size], "latency_ms": dice.one_of("0.2", "0.7"), "unit_cost": cost}
            for k in near
            if k != at and dice.share() < density and (cost := cash(link_cost))
        ]

    return [
        {
            "id": msp_id,
            "capacity": dice.up_to(units),
            "demand": dice.up_to(units),
            "unit_cost": cash(money * 2 // 3),
            "unit_price": cash(money),
            "compute_latency_ms": dice.one_of("0", "0.1", "0.1", "0.1", "0.8"),
            "max_latency_ms": dice.one_of(None, None, "0.8", "5"),
            "service_policy": dice.one_of("MP", "LRF"),
            "demand_preference": dice.one_of("AS", "AS", "AS", "AS", "LSF", "LSO"),
            "links": links(at),
        }
        for at, msp_id in enumerate(ids)
    ]


def with_sites(seed, size, *, sites=3, slots=3, units=12, money=6, places=0, listed_links=0.3):
    """A whole market: flat and multi-site MSPs, lists and scalars, settings that a site overrides,
    flavours, listed and estimated links, and consent."""
    dice, ids = _Dice(seed), [f"m{at}" for at in range(size)]
    own = {msp: [f"{msp}/s{at}" for at in range(dice.up_to(sites))] for msp in ids}
    addresses = [address for msp in ids for address in own[msp] or [msp]]

    def cash(most):
        return f"{Decimal(dice.up_to(most)).scaleb(-places):f}"

    def per_slot(draw, most):
        return dice.one_of(draw(most), [draw(most) for _ in range(slots)])

    def some(chance, **fields):
        return {name: value for name, value in fields.items() if dice.share() < chance}

    def prices():
        return {"unit_cost": per_slot(cash, money // 2), "unit_price": per_slot(cash, money)}

    def settings(chance):
        return some(chance / 4, flavour=dice.one_of("gpu", "GPU", None)) | some(
            chance,
            compute_latency_ms=dice.one_of("0", "0.1", "0.8"),
            max_latency_ms=dice.one_of(None, "1.5", "2", "5"),
            service_policy=dice.one_of("MP", "LRF"),
            demand_preference=dice.one_of("AS", "AS", "AS", "LSF", "LSO"),
        )

    def others(address, chance):
        return [other for other in addresses if other != address and dice.share() < chance]

    def place(address):
        location = {"lat": 50 + dice.up_to(64) / 64, "lon": dice.up_to(64) / 64}
        return some(0.8, location=location) | {
            "capacity": per_slot(dice.up_to, units),
            "demand": per_slot(dice.up_to, units),
            "links": [
                {"to": to, "latency_ms": dice.one_of("0.2", "3"), "unit_cost": cash(money // 4)}
                for to in others(address, listed_links)
            ],
            "inbound": [{"from": by, "latency_ms": "1.9"} for by in others(address, 0.05)],
        }

    def site(address):
        return (
            {"id": address.split("/")[1]} | place(address) | settings(0.3) | some(0.4, **prices())
        )

    def profile(msp):
        named = [other for other in ids if other != msp and dice.share() < 0.5]
        common = {"id": msp} | prices() | settings(0.8)
        common |= some(0.3, partners={dice.one_of("allow", "deny"): named}, listed=True)
        return common | ({"sites": [*map(site, own[msp])]} if own[msp] else place(msp))

    model = {"base_ms": "0.3", "ms_per_km": "0.02", "unit_cost": cash(1)}
    terms = {"slots": slots, "latency_model": model} | (TIMES if seed % 2 else {})
    return {"terms": terms, "msps": [*map(profile, ids)]}


def flat(msp_id, capacity, demand, unit_cost, unit_price, *reaches, **more):
    amounts = {"capacity": capacity, "demand": demand, "unit_cost": unit_cost}
    links = [{"to": to, "latency_ms": 1} for to in reaches]
    return {"id": msp_id, **amounts, "unit_price": unit_price, "links": links, **more}


def odd_ids():
    """Ids that a spreadsheet would run or that differ in case, and links that lead nowhere."""
    return [
        flat("=sum", 90, 10, "1.5", 3, "MÜNCHEN", "nobody", "a,b", "Absent", name="Sum & Co"),
        flat("München", 5, 60, 2, "6.25", "=SUM", "münchen2", demand_preference="LSF"),
        flat("a,b", 0, 35, 0, 4, 'say "hi"'),
        flat('say "hi"', 40, 20, 3, 2, "a,b", "-1;@x", demand_preference="LSF"),
        flat("-1;@x", 10, 30, 1, 5, "東京", compute_latency_ms=9, max_latency_ms=9),
        flat("東京", 25, 25, 2, 2, "Zed", "-1;@x", service_policy="LRF"),
        flat("Zed", 0, 0, 0, 0, "gone"),
    ]


def twins():
    """Equal MSPs, so that only the tie rules choose the plan and who gets the odd last digit."""
    buyers = [f"buyer{n}" for n in range(4)]
    sellers = [flat(f"seller{n}", 10, 1, 1, 2, *buyers) for n in range(3)]
    return sellers + [flat(buyer, 1, 7, 1, 2) for buyer in buyers]


def _optimal(*payouts, **more):
    return [{"method": "optimal", "payout": payout, **more} for payout in payouts]


def _given(*sizes, **more):
    ids = (f"m{at}" for at in range(sum(sizes)))
    structure = [[next(ids) for _ in range(size)] for size in sizes]
    return [{"structure": json.dumps(structure), "payout": rule, **more} for rule in POWER]


_METHODS = [{}, {"payout": "shapley"}, *_optimal(*STABLE, *POWER)]
_CASES = [{"case": c, "method": m} for c, m in product(CASES, ["merge_and_split", "optimal"])]
_SEARCHES = [
    *(
        {"merge_rule": merge, "split_rule": split, "seed": 3}
        for merge, split in product(["strict", "pareto"], ["one_side_gains", "one_side_holds"])
    ),
    {"merge_rule": "pareto", "seed": 2**63 - 1},
    {"restarts": 4, "seed": 11, "case": "MP"},
]
_PULP = [{"engine": "pulp"}, *_optimal("core", "prices", engine="pulp")]
_ABOVE_LIMIT = [
    {"exact_limit": 3, "case": "MP"},
    {"exact_limit": 2, "payout": "shapley", "merge_rule": "pareto", "seed": 5},
    {"exact_limit": 3, "split_rule": "one_side_holds"},
    *_optimal(*STABLE, *POWER, exact_limit=3),
    *_given(7, 4, exact_limit=4, seed=9),
]
_SMALL = [*_METHODS, *_given(3, 2), *_CASES]
_LARGE = [*_optimal("core"), *_optimal("prices", case="MP"), *_optimal("prices", case="LRF")]
_WIDE = {"units": 1000, "money": 900}
_HUGE = {"units": 10**9, "money": 10**9, "link_cost": 10**8}
_FINEST = {"units": 10**9, "money": 10**18, "places": 9, "link_cost": 10**17}

# By name: what makes the profiles, and the options. Their results are kept whole.
SMALL = {
    "empty": (list, [{}, *_optimal("core")]),
    "one": (lambda: [flat("only", 3, 5, 4, 1, demand_preference="LSF")], _METHODS),
    "odd-ids": (odd_ids, _METHODS + _CASES),
    "twins": (twins, _METHODS + _SEARCHES),
    **{f"ties-{n}": (partial(drawn, n, 7, link_cost=n % 2), _SMALL) for n in range(4)},
    "cents": (partial(drawn, 4, 8, money=300, places=2, link_cost=40), _SMALL + _SEARCHES),
    "wide": (partial(drawn, 5, 10, **_WIDE), _SMALL + _SEARCHES),
    "groups": (partial(drawn, 6, 24, **_WIDE, reach=2, density=0.35), _METHODS + _SEARCHES),
    "sixteen": (partial(drawn, 7, 16, **_WIDE, link_cost=90), [{}, *_optimal("core", "shapley")]),
    "huge": (partial(drawn, 8, 7, **_HUGE), _SMALL),
    "nine-decimals": (partial(drawn, 9, 7, money=10**10, places=9, link_cost=10**9), _SMALL),
    "huge-and-fine": (partial(drawn, 10, 7, **_FINEST), _SMALL + _PULP + _ABOVE_LIMIT[:-2]),
    "pulp": (partial(drawn, 11, 5, **_WIDE, link_cost=50, density=0.9), _PULP),
    "pulp-ties": (partial(drawn, 12, 4, density=0.9), _PULP),
    "above-limit": (partial(drawn, 13, 12, **_WIDE, link_cost=60), _ABOVE_LIMIT),
    "above-limit-ties": (partial(drawn, 14, 12, density=0.3), _ABOVE_LIMIT),
    "above-limit-sparse": (partial(drawn, 15, 14, **_WIDE, reach=1, density=0.9), _ABOVE_LIMIT),
    "forty": (partial(drawn, 16, 40, **_WIDE, reach=4), [{}, *_optimal("core"), *_given(30)]),
}
# Their results are kept as digests.
LARGE = {
    "300": (partial(drawn, 20, 300, **_WIDE, reach=6), [{}, *_LARGE, *_optimal("banzhaf")]),
    "300-ties": (partial(drawn, 21, 300, reach=12), [*_LARGE, *_given(40, 10)]),
    "400-link-costs": (
        partial(drawn, 22, 400, units=1000, money=90_000, places=2, link_cost=9000, reach=5),
        [{"case": "LSF"}, *_LARGE],
    ),
    "1500": (partial(drawn, 23, 1500, **_WIDE, reach=8), _LARGE[1:2]),
    "1500-link-costs": (partial(drawn, 24, 1500, **_WIDE, link_cost=50, reach=8), _LARGE[:1]),
}
# These make whole markets, with terms.
SMALL_WITH_SITES = {
    "sites-ties": (partial(with_sites, 34, 5), _SMALL),
    "sites-cents": (partial(with_sites, 31, 6, units=90, money=900, places=2), _SMALL),
    "sites-one-slot": (partial(with_sites, 33, 4, slots=1, **_WIDE), _METHODS + _PULP),
    "sites-fine": (partial(with_sites, 35, 4, units=10**8, money=10**17, places=9), _METHODS),
    "sites-above-limit": (partial(with_sites, 36, 7, sites=2, slots=2, **_WIDE), _ABOVE_LIMIT[:-2]),
}
LARGE_WITH_SITES = {
    "sites-day": (
        partial(with_sites, 41, 5, sites=30, slots=24, listed_links=0.02, **_WIDE),
        [{}, *_LARGE[:1]],
    ),
}
