"""A plan for the whole period, its check in whole numbers, and its form as a schedule."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from mecfed.errors import SolveError
from mecfed.forks import cached_property
from mecfed.game.provisioning.arrays import Flags, Ints, Members, find, money_totals, totals
from mecfed.game.provisioning.network import Network
from mecfed.model.fields import id_key
from mecfed.model.schedule import Schedule, SiteFlow, SlotPlan, Unserved

Plan = tuple[Ints, Ints]  # for one slot: the pairs that carry units, and how many


def key_of(plan: Plan) -> bytes:
    return np.concatenate(plan).tobytes()


def read_plans(network: Network, schedule: Schedule) -> Iterator[Plan]:
    """Each slot's flows by their addresses. The pair is -1 where this market allows none."""
    size = len(network.sites)
    codes = network.provider * size + network.client
    position = {id_key(address): at for at, address in enumerate(network.addresses)}
    site = cache(lambda address: position.get(id_key(address), -1))
    for slot in schedule:
        provider = np.array([site(line.from_) for line in slot.flows], np.int64)
        client = np.array([site(line.to) for line in slot.flows], np.int64)
        pairs = find(codes, np.where(client < 0, -1, provider * size + client))
        yield pairs, np.array([line.units for line in slot.flows], np.int64)


@dataclass(frozen=True)
class Flows:
    """An entry for each row and pair that carries units, in the order of the rows."""

    network: Network
    row: Ints
    pair: Ints
    units: Ints  # in one slot

    @classmethod
    def of(cls, network: Network, rows: Sequence[Plan]) -> "Flows":
        pairs, units = zip(*rows, strict=True)
        row = np.repeat(np.arange(len(rows)), [len(each) for each in pairs])
        return cls(network, row, np.concatenate(pairs), np.concatenate(units))

    @classmethod
    def of_slots(cls, network: Network, plans: Sequence[Plan]) -> "Flows":
        """Steady plans can differ between slots with equal figures, which then get a row each."""
        network = network.split_rows(map(key_of, plans))
        first = np.unique(network.row_of_slot, return_index=True)[1]
        return cls.of(network, [plans[slot] for slot in first.tolist()])

    @classmethod
    def from_schedule(cls, network: Network, schedule: Schedule) -> "Flows":
        flows = cls.of_slots(network, list(read_plans(network, schedule)))
        if (flows.pair < 0).any():
            raise SolveError("the schedule has a flow that its market does not allow")
        return flows

    @cached_property
    def provider(self) -> Ints:
        return self.network.provider[self.pair]

    @cached_property
    def client(self) -> Ints:
        return self.network.client[self.pair]

    @cached_property
    def seller(self) -> Ints:
        """The provider's MSP."""
        return self.network.owner[self.provider]

    @cached_property
    def buyer(self) -> Ints:
        return self.network.owner[self.client]

    @cached_property
    def period_units(self) -> Ints:
        """Over all the slots that the entry's row stands for."""
        return self.units * self.network.weight[self.row]

    def by_row(self, site: Ints, among: Flags | slice = slice(None)) -> Ints:
        """The units of some entries, summed by row and by one of their two sites."""
        rows, size = self.network.capacity.shape
        cell = self.row[among] * size + site[among]
        return totals(cell, self.units[among], rows * size).reshape(rows, size)

    def verify(self, federations: list[tuple[Members, int]]) -> None:
        """Check each slot against the model's own constraints, and each federation's exact value.

        No slot can earn more than its best, so a right sum means that each earns its best.
        """
        network, own = self.network, self.provider == self.client
        label = network.labels(members for members, _ in federations)
        local, exported = self.by_row(self.provider, own), self.by_row(self.provider, ~own)
        imported = self.by_row(self.client, ~own)
        margin = network.margin(self.row, self.pair)
        profits = money_totals(label[self.seller], self.period_units, margin, len(federations))
        spare = np.maximum(network.capacity - network.demand, 0)
        faults = {
            "has a negative flow": self.units < 0,
            "crosses between federations": label[self.seller] != label[self.buyer],
            "exceeds a capacity": local + exported > network.capacity,
            "exceeds a demand": local + imported > network.demand,
            "breaks an LRF policy": network.local_first & (exported > spare),
            "breaks an LSO preference": network.local_only[self.client]
            & (self.seller != self.buyer),
            "breaks an LSF preference": local < network.fixed,
            "misses the exact profit": np.array(profits.tolist() != [v for _, v in federations]),
        }
        for fault, where in faults.items():
            if where.any():
                raise SolveError(f"the plan failed its check in whole numbers: it {fault}")

    def schedule(self) -> Schedule:
        network, names = self.network, np.array(self.network.addresses, object)
        by_name = np.array(sorted(range(len(names)), key=network.addresses.__getitem__), np.int64)
        rank = np.argsort(by_name)
        order = np.argsort(
            (self.row * len(rank) + rank[self.provider]) * len(rank) + rank[self.client]
        )
        ends = np.searchsorted(self.row, np.arange(network.rows + 1))
        wanting, plans = (network.demand - self.by_row(self.client))[:, by_name], []
        for row in range(network.rows):
            at, short = order[ends[row] : ends[row + 1]], np.flatnonzero(wanting[row])
            flows = names[self.provider[at]], names[self.client[at]], self.units[at].tolist()
            unserved = names[by_name[short]], wanting[row, short].tolist()
            plans.append(SlotPlan([*map(SiteFlow, *flows)], [*map(Unserved, *unserved)]))
        return [plans[row] for row in network.row_of_slot.tolist()]
