"""From values for pairs to the links of profiles. Pairs that no file names stay as they are."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from mecfed.files.labels import Labels
from mecfed.files.links.values import Values, named
from mecfed.model.fields import id_key, msp_of
from mecfed.model.profile import Profile
from mecfed.model.site import Inbound, Link, Site


def _holders(profile: Profile) -> dict[str, Profile | Site]:
    if profile.sites is None:
        return {id_key(profile.id): profile}
    return {id_key(f"{profile.id}/{site.id}"): site for site in profile.sites}


def _changed(profile: Profile, updates: Mapping[str, dict[str, Any]]) -> Profile:
    if profile.sites is None:
        return profile.model_copy(update=updates.get(id_key(profile.id)))
    sites = [site.model_copy(update=updates.get(key)) for key, site in _holders(profile).items()]
    return profile.model_copy(update={"sites": sites})


def apply(
    profiles: Mapping[str, Profile],
    labels: Labels,
    latencies: Values,
    costs: Values,
    inbound: Values,
) -> tuple[dict[str, Profile], list[str]]:
    """The profiles that these values touch, and warnings."""
    providers = dict.fromkeys(provider for provider, _ in (*latencies, *costs))
    clients = dict.fromkeys(client for _, client in inbound)
    touched = dict.fromkeys(map(msp_of, (*providers, *clients)))
    holders = {key: each for msp in touched for key, each in _holders(profiles[msp]).items()}
    rows = {key: {id_key(link.to): link for link in holders[key].links} for key in providers}
    for (provider, client), latency in latencies.items():
        old = rows[provider].get(client)
        if latency is None:
            rows[provider].pop(client, None)
        elif old is None or old.latency_ms != latency:
            cost = old.unit_cost if old else Decimal(0)
            rows[provider][client] = Link(labels.address(client), latency, cost)
    unlinked, cut = [], []
    for (provider, client), price in costs.items():
        old = rows[provider].get(client)
        if old and price is not None:
            rows[provider][client] = Link(old.to, old.latency_ms, price)
        elif old:
            del rows[provider][client]
            cut.append((provider, client))
        elif price:
            unlinked.append((provider, client))
    lines = {key: {id_key(line.from_): line for line in holders[key].inbound} for key in clients}
    for (provider, client), latency in inbound.items():
        if latency is None:
            lines[client].pop(provider, None)
        else:
            lines[client][provider] = Inbound(from_=labels.address(provider), latency_ms=latency)

    updates: dict[str, Any] = {key: {"links": [*row.values()]} for key, row in rows.items()}
    for key, measured in lines.items():
        updates.setdefault(key, {})["inbound"] = [*measured.values()]
    findings = (
        (cut, "a blank means no link, so these were removed; write 0 for a free link"),
        (unlinked, "these pairs have no latency, and so no link to put a cost on"),
    )
    warnings = [f"link_cost: {text}: {named(found, labels)}" for found, text in findings if found]
    return {msp: _changed(profiles[msp], updates) for msp in touched}, warnings
