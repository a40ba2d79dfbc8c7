"""The model written straight from its definition, sharing no code with the product."""

from collections import Counter
from fractions import Fraction
from itertools import combinations, permutations


def subsets(members):
    members = sorted(members)
    return [frozenset(c) for size in range(len(members) + 1) for c in combinations(members, size)]


class Oracle:
    def __init__(self, market):
        self.msp = {profile.id: profile for profile in market.msps}
        self.margin, self._best = {}, {}
        for j, provider in self.msp.items():
            links = [(link.to, link.latency_ms, link.unit_cost) for link in provider.links]
            for k, latency, cost in [(j, 0, 0), *links]:
                bound = self.msp[k].max_latency_ms
                if bound is None or provider.compute_latency_ms + latency < bound:
                    self.margin[j, k] = Fraction(self.msp[k].unit_price - provider.unit_cost - cost)

    def pinned(self, j):
        p = self.msp[j]
        pins = p.demand_preference == "LSF" and (j, j) in self.margin
        return min(p.capacity, p.demand) if pins else 0

    def best(self, members):
        """(profit, units served, units kept local) of the best plan, by Bellman-Ford on tuples."""
        members = frozenset(members)
        if members not in self._best:
            self._best[members] = self._solve(members)
        return self._best[members]

    def _solve(self, members):
        room, gain, total = {}, {}, [0, 0, 0]

        def arc(tail, head, units, worth=(0, 0, 0)):
            room[tail, head], room[head, tail] = units, 0
            gain[tail, head], gain[head, tail] = worth, tuple(-part for part in worth)

        def earn(units, worth):
            total[:] = [sum_ + units * part for sum_, part in zip(total, worth, strict=True)]

        for j in sorted(members):
            p, pinned = self.msp[j], self.pinned(j)
            earn(pinned, (self.margin.get((j, j), 0), 1, 1))
            arc("source", ("has", j), p.capacity - pinned)
            arc(("wants", j), "sink", p.demand - pinned)
            limit = max(p.capacity - p.demand, 0) if p.service_policy == "LRF" else p.capacity
            arc(("has", j), ("exports", j), limit)
        for (j, k), margin in self.margin.items():
            if {j, k} <= members and (j == k or self.msp[k].demand_preference != "LSO"):
                arc(("has" if j == k else "exports", j), ("wants", k), 10**10, (margin, 1, j == k))
        while True:
            worth, before, changed = {"source": (0, 0, 0)}, {}, True
            while changed:
                changed = False
                for (tail, head), units in room.items():
                    if units and tail in worth:
                        a, b = worth[tail], gain[tail, head]
                        through = a[0] + b[0], a[1] + b[1], a[2] + b[2]
                        if head not in worth or through > worth[head]:
                            worth[head], before[head], changed = through, tail, True
            if worth.get("sink", (0, 0, 0)) <= (0, 0, 0):
                return tuple(total)
            path = [(before["sink"], "sink")]
            while path[-1][0] != "source":
                path.append((before[path[-1][0]], path[-1][0]))
            units = min(room[step] for step in path)
            for tail, head in path:
                room[tail, head] -= units
                room[head, tail] += units
            earn(units, worth["sink"])

    def value(self, members):
        return Fraction(self.best(members)[0])

    def banzhaf_values(self, members):
        return {
            j: sum(self.value(h | {j}) - self.value(h) for h in subsets(set(members) - {j}))
            / 2 ** (len(members) - 1)
            for j in members
        }

    def banzhaf(self, members):
        beta, own = self.banzhaf_values(members), {j: self.value({j}) for j in members}
        if sum(beta.values()) and min(own.values()) >= 0:
            return {j: self.value(members) * beta[j] / sum(beta.values()) for j in members}
        gain, extra = (
            self.value(members) - sum(own.values()),
            {j: beta[j] - own[j] for j in members},
        )
        return {j: own[j] + (gain and gain * extra[j] / sum(extra.values())) for j in members}

    def shapley(self, members):
        orders = list(permutations(members))
        return {
            j: sum(self.value(o[: o.index(j) + 1]) - self.value(o[: o.index(j)]) for o in orders)
            / len(orders)
            for j in members
        }

    def sharable(self, one, other):
        return any((j, k) in self.margin or (k, j) in self.margin for j in one for k in other)

    def groups(self):
        return connected(self.msp, self.margin)

    def check_books(self, result):
        """Plans are feasible and best under the tie rule, and all the money is accounted for."""
        members = [member for federation in result.federations for member in federation.members]
        assert sorted(members) == sorted(self.msp)
        for federation in result.federations:
            assert federation.members == sorted(federation.members)
            assert federation.id == federation.members[0]
            self._check_plan(federation)
            self._check_money(federation)
        assert result.social_welfare == sum(Fraction(f.profit) for f in result.federations)
        assert result.standalone_welfare == sum(self.value({j}) for j in self.msp)
        assert result.optimal_welfare == self.value(self.msp)
        assert result.served == sum(flow.units for f in result.federations for flow in f.plan)
        assert result.served + result.unserved == sum(p.demand for p in self.msp.values())

    def _check_plan(self, federation):
        plan = Counter({(flow.from_, flow.to): flow.units for flow in federation.plan})
        assert all(units > 0 and {*pair} <= {*federation.members} for pair, units in plan.items())
        for j in federation.members:
            p = self.msp[j]
            exported = sum(units for (a, b), units in plan.items() if a == j != b)
            imported = sum(units for (a, b), units in plan.items() if b == j != a)
            assert self.pinned(j) <= plan[j, j] <= min(p.capacity - exported, p.demand - imported)
            assert p.service_policy == "MP" or exported <= max(p.capacity - p.demand, 0)
            assert p.demand_preference != "LSO" or not imported
        profit = sum(self.margin[pair] * units for pair, units in plan.items())
        local = sum(plan[j, j] for j in federation.members)
        assert (profit, plan.total(), local) == self.best(federation.members)
        assert federation.profit == profit

    def _check_money(self, federation):
        held = dict.fromkeys(federation.members, Fraction(0))
        for flow in federation.plan:
            price = Fraction(self.msp[flow.to].unit_price)
            held[flow.to] += flow.units * price
            held[flow.from_] -= flow.units * (price - self.margin[flow.from_, flow.to])
        assert len(federation.settlements) < len(federation.members)
        for transfer in federation.settlements:
            assert transfer.amount > 0
            held[transfer.from_] -= Fraction(transfer.amount)
            held[transfer.to] += Fraction(transfer.amount)
        assert held == {payout.msp: payout.payout for payout in federation.payouts}
        assert all(payout.standalone == self.value({payout.msp}) for payout in federation.payouts)


def connected(nodes, edges):
    parts = {node: frozenset({node}) for node in nodes}
    for a, b in edges:
        joined = parts[a] | parts[b]
        parts.update(dict.fromkeys(joined, joined))
    return set(parts.values())


def paid(result):
    return {p.msp: Fraction(p.payout) for f in result.federations for p in f.payouts}


def structure(result):
    return [federation.members for federation in result.federations if len(federation.members) > 1]


def answer(result):
    return result.model_dump(exclude={"stats"})
