"""Some of a market's sites as a problem of their own, and the regions that they fall into."""

from dataclasses import dataclass

import numpy as np

from mecfed.forks import cached_property
from mecfed.game.provisioning.arrays import Ints, component_labels, distinct, find, ranges
from mecfed.game.provisioning.kernel.arcs import CLIENT, PROVIDER
from mecfed.game.provisioning.reduction import Reduction


@dataclass(frozen=True)
class Part:
    """Its sites are numbered from 0, and so are their owners, the members."""

    reduction: Reduction
    chosen: Ints  # the sites' numbers in the network, ascending

    @classmethod
    def of(cls, reduction: Reduction, members: Ints) -> "Part":
        first = reduction.network.first_site
        return cls(reduction, ranges(first[members], first[members + 1]))

    @cached_property
    def sites(self) -> Ints:
        return self.reduction.sites.take(self.chosen, axis=1)

    @cached_property
    def pairs(self) -> Ints:
        first, last = (self.reduction.first_pair[at] for at in (self.chosen, self.chosen + 1))
        pairs = self.reduction.pairs[ranges(first, last)]
        for end in CLIENT, PROVIDER:
            pairs[:, end] = find(self.chosen, pairs[:, end])
            pairs = pairs[pairs[:, end] >= 0]
        return pairs

    @cached_property
    def owner(self) -> Ints:
        """By site: its MSP's number in the network."""
        return self.reduction.network.owner[self.chosen]

    @cached_property
    def first_node(self) -> Ints:
        """Where each member's nodes begin, and where the last one's end."""
        begins = np.ones(len(self.owner) + 1, bool)
        begins[1:-1] = self.owner[1:] != self.owner[:-1]
        return 2 * np.flatnonzero(begins)

    @cached_property
    def members(self) -> Ints:
        return self.owner.take(self.first_node[:-1] >> 1)

    def steps(self, member: Ints, source: Ints, target: Ints) -> Ints:
        """For `simplex.values`: each step adds one member's sites."""
        nodes = self.first_node[member], self.first_node[member + 1]
        return np.column_stack([*nodes, source, target])

    def regions(self) -> list["Part"]:
        """Parts between which no site may serve another, those with the most members first.

        Any coalition's gain is the sum of its gains in them. Those with the same members are one.
        """
        ends = self.pairs[:, PROVIDER], self.pairs[:, CLIENT]
        firsts, label = np.unique(component_labels(len(self.chosen), *ends), return_inverse=True)
        is_present = np.zeros((len(firsts), len(self.members)), bool)
        is_present[label, np.searchsorted(self.members, self.owner)] = True
        kind, first = distinct(map(bytes, is_present))
        order, kind = np.argsort(-is_present[first].sum(axis=1), kind="stable"), kind[label]
        return [Part(self.reduction, self.chosen[kind == each]) for each in order]
