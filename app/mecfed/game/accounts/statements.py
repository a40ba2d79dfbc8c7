"""The parts of a statement that are about units: sites, slots and links."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import partial

import numpy as np

from mecfed.forks import cached_property
from mecfed.game.accounts import rounding
from mecfed.game.accounts.reasons import Reasons
from mecfed.game.accounts.worth import Worth
from mecfed.game.provisioning.arrays import Ints
from mecfed.game.provisioning.flows import Flows
from mecfed.model.fields import id_key
from mecfed.model.options import CASES, Case
from mecfed.model.site import Link
from mecfed.model.statement import LinkUse, SiteUse, SlotUse, Use
from mecfed.model.warnings import Hints

_HINTS = 50
_NAMED = 10


class Usage:
    def __init__(self, flows: Flows, federation_of: Ints) -> None:
        self._flows, self._network, self._federation_of = flows, flows.network, federation_of
        network, own = flows.network, flows.seller == flows.buyer
        local, bought = flows.by_row(flows.client, own), flows.by_row(flows.client, ~own)
        # By row and site, in the order of the fields of `Use`.
        self._columns = (
            *(network.capacity, flows.by_row(flows.provider)),
            *(network.demand, local, bought, network.demand - local - bought),
        )
        self._reasons = Reasons(network)
        self._hints = {
            for_admin: Hints(p for p in network.profiles if for_admin or p.listed)
            for for_admin in (False, True)
        }
        self._worth = Worth(flows, federation_of).by_site()

    def _of(self, member: int) -> tuple[slice, Ints]:
        sites = slice(*self._network.first_site[member : member + 2].tolist())
        return sites, np.stack([column[:, sites] for column in self._columns], axis=-1)

    def sites(self, member: int) -> list[SiteUse]:
        sites, units = self._of(member)
        sums = (units * self._network.weight[:, None, None]).sum(axis=0).tolist()
        amount = partial(rounding.decimal, places=self._network.places)
        gains, losses = (map(amount, each[sites].tolist()) for each in self._worth)
        columns = self._network.addresses[sites], sums, gains, losses
        return [
            SiteUse(
                site=address,
                **dict(zip(Use.model_fields, row, strict=True)),
                gain_from_one_more=gain,
                loss_from_one_fewer=loss,
            )
            for address, row, gain, loss in zip(*columns, strict=True)
        ]

    def slots(self, member: int) -> list[SlotUse]:
        sums = self._of(member)[1].sum(axis=1)[self._network.row_of_slot].tolist()
        return [
            SlotUse(slot=slot, **dict(zip(Use.model_fields, row, strict=True)))
            for slot, row in enumerate(sums)
        ]

    @cached_property
    def _listed(self) -> dict[int, list[tuple[int, int | None, Link]]]:
        """For each MSP, the links from and to its sites, each with its provider and client."""
        network, found = self._network, defaultdict(list)
        position = {id_key(address): at for at, address in enumerate(network.addresses)}
        owner = network.owner.tolist()
        for provider, site in enumerate(network.sites):
            for link in site.links:
                client = position.get(id_key(link.to))
                if client != provider:
                    for member in {owner[provider], owner[provider if client is None else client]}:
                        found[member].append((provider, client, link))
        return found

    def links(self, member: int, for_admin: bool) -> list[LinkUse]:
        flows, network, names = self._flows, self._network, self._network.addresses
        mine = ((flows.seller == member) | (flows.buyer == member)) & (
            flows.provider != flows.client
        )
        used = Counter[tuple[int, int]]()
        columns = (
            part[mine].tolist() for part in (flows.provider, flows.client, flows.period_units)
        )
        for provider, client, count in zip(*columns, strict=True):
            used[provider, client] += count
        hints, lines, unknown = self._hints[for_admin], [], 0
        for provider, client, link in self._listed.get(member, ()):
            units, reason, hint, detail = 0, "used", None, None
            if client is None:
                reason, unknown = "no such address", unknown + 1
                hint = (
                    hints.address(link.to, network.profiles[member]) if unknown <= _HINTS else None
                )
            elif not (units := used.pop((provider, client), 0)):
                reason, detail = self._why_not(member, provider, client, link)
            lines.append(
                LinkUse(
                    from_=names[provider],
                    to=link.to if client is None else names[client],
                    estimated=False,
                    units=units,
                    reason=reason,
                    hint=hint,
                    detail=detail if for_admin else None,
                )
            )
        lines += (
            LinkUse(from_=names[provider], to=names[client], estimated=True, units=n, reason="used")
            for (provider, client), n in used.items()
        )
        return sorted(lines, key=lambda line: (line.from_, line.to))

    def _why_not(
        self, member: int, provider: int, client: int, link: Link
    ) -> tuple[str, str | None]:
        one, other = self._federation_of[self._network.owner[[provider, client]]]
        reasons = list(self._reasons.of(provider, client, link, one == other))
        own = next((reason for reason in reasons if reason.rests_on == {member}), None)
        return (own.to_its_owner, None) if own else ("not used", reasons[0].to_an_admin)

    def overridden(self, member: int, case: Case | None) -> Iterator[str]:
        """A note for each of an MSP's own settings that the run's case replaced."""
        sites = self._network.sites[self._of(member)[0]]
        for setting, forced in zip(
            ("service_policy", "demand_preference"), CASES.get(case or "", ()), strict=False
        ):
            changed = defaultdict(list)
            for site in sites:
                if getattr(site, setting) != forced:
                    changed[getattr(site, setting)].append(site.address)
            for own, where in changed.items():
                more = f" and {len(where) - _NAMED:,} more" if len(where) > _NAMED else ""
                yield (
                    f"the run's case {case} overrode your {setting} {own} with {forced} at "
                    f"{', '.join(where[:_NAMED])}{more}"
                )
