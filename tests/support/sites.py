"""Markets with sites and slots, and their model as a literal linear program.

The program is written from the equations, for SciPy, and shares no code with the product.
"""

import math
import random
from collections import Counter
from decimal import Decimal
from fractions import Fraction

from scipy.optimize import linprog

from mecfed import codec
from mecfed.experiments.sites import metro
from mecfed.game import Market
from tests.support.markets import shared_file
from tests.support.oracle import Oracle

SETTINGS = "compute_latency_ms", "max_latency_ms", "service_policy", "demand_preference", "flavour"
CASES = {"LSO": ("MP", "LSO"), "LSF": ("LRF", "LSF"), "MP": ("MP", "AS"), "LRF": ("LRF", "AS")}
# For `scattered`.
STYLES = {
    "ties and zeros": {"units": 3, "money": 3},
    "wide": {"units": 1000, "money": 900},
    "the largest units": {"units": 10**9, "money": 10**16, "step": "1e-9"},
    "the largest money": {"units": 10**9, "money": 10**18, "step": "1e-9"},
}
UNEVEN = "plain", "mixed policies", "a dominant provider", "a dominant client", "extreme figures"


def case_file(name):
    return codec.validate(Market, codec.parse(shared_file(f"cases/{name}.json").read_bytes()))


def scattered(seed, size=4, *, units=12, money=6, step="1", consent=True):
    """Plain data. Flat and multi-site MSPs, lists and scalars, every policy, flavours, listed and
    estimated links, and consent."""
    rng = random.Random(seed)
    slots, ids = rng.choice([1, 2, 3]), [f"m{at}" for at in range(size)]
    sites = {msp: [f"s{at}" for at in range(rng.choice([0, 1, 2, 3]))] for msp in ids}
    addresses = [a for msp in ids for a in [f"{msp}/{site}" for site in sites[msp]] or [msp]]

    def per_slot(most, scale=1):
        values = [0 if rng.random() < 0.1 else rng.randint(0, most) * scale for _ in range(slots)]
        return values if rng.random() < 0.5 else values[0]

    def some(chance, **fields):
        return {name: value for name, value in fields.items() if rng.random() < chance}

    def settings(chance):
        return some(chance / 4, flavour=rng.choice(["gpu", "GPU", None])) | some(
            chance,
            compute_latency_ms=rng.choice(["0", "0.1", "0.1", "0.1", "0.1", "0.8"]),
            max_latency_ms=rng.choice([None, "0.8", "2", "5"]),
            service_policy=rng.choice(["MP", "LRF"]),
            demand_preference=rng.choice(["AS", "AS", "AS", "LSF", "LSO"]),
        )

    def prices():
        cost, price = (per_slot(most, Decimal(step)) for most in (money // 2, money))
        return {"unit_cost": cost, "unit_price": price}

    def place(address):
        others = [other for other in addresses if other != address]
        links = [
            {"to": to, "latency_ms": rng.choice(["0.2", "0.7", "3"])}
            | some(0.3, unit_cost=rng.randint(0, money // 3) * Decimal(step))
            for to in others
            if rng.random() < 0.5
        ]
        inbound = [{"from": other, "latency_ms": rng.choice(["0.1", "1.9"])} for other in others]
        location = {"lat": rng.randint(5000, 5100) / 100, "lon": rng.randint(-50, 50) / 100}
        return {
            "capacity": per_slot(units),
            "demand": per_slot(units),
            "links": links,
            "inbound": [line for line in inbound if consent and rng.random() < 0.1],
        } | some(0.7, location=location)

    def profile(msp):
        partners = {rng.choice(["allow", "deny"]): rng.sample(ids, size // 2)}
        own = [
            {"id": site} | place(f"{msp}/{site}") | settings(0.3) | some(0.4, **prices())
            for site in sites[msp]
        ]
        common = {"id": msp} | prices() | settings(0.8) | some(0.25 * consent, partners=partners)
        return common | ({"sites": own} if own else place(msp))

    model = {"base_ms": "0.3", "ms_per_km": "0.02", "unit_cost": rng.randint(0, 1) * Decimal(step)}
    return {
        "terms": {"slots": slots} | some(0.5, latency_model=model),
        "msps": [*map(profile, ids)],
    }


def uneven(kind, operators, sites, slots, seed=0):
    """A generated market of one of the kinds in `UNEVEN`."""
    settings = ["mixed", "mixed"] if kind == "mixed policies" else []
    data = metro(operators, sites, slots, seed, 0.9, *settings).model_dump()
    msp, site = data["msps"][0], data["msps"][0]["sites"][0]
    if kind == "a dominant provider":
        site["capacity"] *= 50
    if kind == "a dominant client":
        site["demand"] = [50 * units for units in site["demand"]]
    if kind == "extreme figures":
        msp["unit_price"], site["unit_cost"] = 999_999, "0.033333333"
    return codec.validate(Market, data)


def km(one, other):
    """The great circle, from the chord."""

    def point(place):
        lat, lon = math.radians(place["lat"]), math.radians(place["lon"])
        return math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)

    return 2 * 6371 * math.asin(min(math.dist(point(one), point(other)) / 2, 1))


class SitesOracle(Oracle):
    def __init__(self, data, case=None):
        self.msp, self.site, self._best = {p["id"]: p for p in data["msps"]}, {}, {}
        self.slots, self._model = data["terms"]["slots"], data["terms"].get("latency_model")
        for msp, profile in self.msp.items():
            for site in profile.get("sites", [profile]):
                address = f"{msp}/{site['id']}" if "sites" in profile else msp
                self.site[address] = dict.fromkeys(SETTINGS) | profile | site | {"msp": msp}
                if case:
                    self.site[address] |= dict(zip(SETTINGS[2:4], CASES[case], strict=True))
        costs = {(j, k): self._link_cost(j, k) for j in self.site for k in self.site}
        self.link_cost = {pair: cost for pair, cost in costs.items() if cost is not None}
        # The base class reads only who may serve whom from this.
        self.margin = {(self.owner(j), self.owner(k)) for j, k in self.link_cost}

    def owner(self, address):
        return self.site[address]["msp"]

    def admits(self, one, other):
        partners = self.msp[one].get("partners", {})
        return other in partners.get("allow", [other]) and other not in partners.get("deny", [])

    def _link(self, j, k):
        provider, client = self.site[j], self.site[k]
        link = next((link for link in provider["links"] if link["to"] == k), None)
        if j == k:
            link = {"latency_ms": 0}
        elif not link and self._model and "location" in provider and "location" in client:
            far = km(provider["location"], client["location"])
            latency = float(self._model["base_ms"]) + float(self._model["ms_per_km"]) * far
            link = {"latency_ms": f"{latency:.3f}", "unit_cost": self._model["unit_cost"]}
        return link

    def latency(self, j, k):
        stated = [line["latency_ms"] for line in self.site[k]["inbound"] if line["from"] == j]
        link = max(map(Fraction, [self._link(j, k)["latency_ms"], *stated]))
        return link + Fraction(self.site[j]["compute_latency_ms"] or 0)

    def _link_cost(self, j, k):
        provider, client, one, other = self.site[j], self.site[k], self.owner(j), self.owner(k)
        link = self._link(j, k)
        alike = (provider["flavour"] or "").lower() == (client["flavour"] or "").lower()
        agreed = one == other or (self.admits(one, other) and self.admits(other, one))
        if not (link and alike and agreed):
            return None
        bound = client["max_latency_ms"]
        in_time = bound is None or self.latency(j, k) < Fraction(bound)
        return Fraction(link.get("unit_cost", 0)) if in_time else None

    def at(self, address, field, slot):
        value = self.site[address][field]
        return Fraction(value[slot] if isinstance(value, list) else value)

    def cost(self, j, k, slot):
        return self.at(j, "unit_cost", slot) + self.link_cost[j, k]

    def worth(self, j, k, slot):
        """A unit's profit, and its count toward each level of the tie rule."""
        margin = self.at(k, "unit_price", slot) - self.cost(j, k, slot)
        return margin, 1, int(self.owner(j) == self.owner(k)), int(j == k)

    def constraints(self, members, slot):
        """The pairs, and rows of (pairs, the least, the most)."""
        pairs = [pair for pair in self.link_cost if {*map(self.owner, pair)} <= set(members)]
        rows = []
        for a, site in self.site.items():
            if site["msp"] in members:
                capacity, demand = self.at(a, "capacity", slot), self.at(a, "demand", slot)
                sent, got = ([pair for pair in pairs if pair[end] == a] for end in (0, 1))
                rows += (sent, 0, capacity), (got, 0, demand)
                if site["service_policy"] == "LRF":
                    rows.append(([p for p in sent if p[1] != a], 0, max(capacity - demand, 0)))
                if site["demand_preference"] == "LSO":
                    rows.append(([p for p in got if self.owner(p[0]) != site["msp"]], 0, 0))
                if site["demand_preference"] == "LSF" and (a, a) in pairs:
                    rows.append(([(a, a)], min(capacity, demand), min(capacity, demand)))
        return pairs, rows

    def score(self, plan, slot):
        return tuple(
            sum(units * self.worth(*pair, slot)[level] for pair, units in plan.items())
            for level in range(4)
        )

    def best_score(self, members, slot, levels=4):
        """Each level is maximised while those before it stay at their best."""
        pairs, rows = self.constraints(members, slot)
        if not pairs:
            return (0,) * levels
        matrix = [[sign * (p in among) for p in pairs] for among, *_ in rows for sign in (-1, 1)]
        bounds, best = [float(b) for _, least, most in rows for b in (-least, most)], []
        for level in range(levels):
            aim = [-float(self.worth(*pair, slot)[level]) for pair in pairs]
            units = linprog(aim, matrix, bounds, method="highs-ds").x
            best.append(self.score(dict(zip(pairs, map(round, units), strict=True)), slot)[level])
            matrix, bounds = [*matrix, aim], [*bounds, -float(best[-1])]
        return tuple(best)

    def best(self, members):
        members = frozenset(members)
        if members not in self._best:
            self._best[members] = sum(self.best_score(members, t, 1)[0] for t in range(self.slots))
        return (self._best[members],)

    def trades(self, schedule):
        """For each seller and buyer: the units, the seller's cost, and the buyer's revenue."""
        units, costs, revenues = Counter(), Counter(), Counter()
        for slot, plan in enumerate(schedule):
            for flow in plan.flows:
                pair = self.owner(flow.from_), self.owner(flow.to)
                units[pair] += flow.units
                costs[pair] += flow.units * self.cost(flow.from_, flow.to, slot)
                revenues[pair] += flow.units * self.at(flow.to, "unit_price", slot)
        return {pair: (units[pair], costs[pair], revenues[pair]) for pair in units}

    def held(self, schedule):
        held = dict.fromkeys(self.msp, Fraction(0))
        for (seller, buyer), (_, cost, revenue) in self.trades(schedule).items():
            held[seller] -= cost
            held[buyer] += revenue
        return held

    def check(self, solved):
        """Each slot's plan is feasible and best under the tie rule, and the result is its sum."""
        result, schedule = solved.result, solved.schedule
        assert len(schedule) == self.slots
        for slot, lines in enumerate(schedule):
            plan = Counter({(flow.from_, flow.to): flow.units for flow in lines.flows})
            assert list(plan) == sorted(+plan)
            wanting = {a: self.at(a, "demand", slot) for a in sorted(self.site)}
            for (_, client), units in plan.items():
                wanting[client] -= units
            assert [(u.site, u.units) for u in lines.unserved] == [*(+Counter(wanting)).items()]
            for federation in result.federations:
                pairs, rows = self.constraints(federation.members, slot)
                own = Counter({pair: plan.pop(pair) for pair in pairs if pair in plan})
                assert all(low <= sum(own[p] for p in among) <= high for among, low, high in rows)
                assert self.score(own, slot) == self.best_score(federation.members, slot)
            assert not plan
        trades, held = self.trades(schedule), self.held(schedule)
        summed = {(q.from_, q.to): q.units for f in result.federations for q in f.plan}
        assert summed == {pair: trade[0] for pair, trade in trades.items()}
        for transfer in (line for f in result.federations for line in f.settlements):
            held[transfer.from_] -= Fraction(transfer.amount)
            held[transfer.to] += Fraction(transfer.amount)
        payouts = [line for federation in result.federations for line in federation.payouts]
        assert held == {line.msp: line.payout for line in payouts}
        assert all(line.standalone == self.value({line.msp}) for line in payouts)
        assert result.optimal_welfare == self.value(self.msp)
        assert result.served == sum(summed.values())
        assert result.unserved == sum(line.units for plan in schedule for line in plan.unserved)
