"""What a re-plan takes from today's registry: removals, denials and endpoints, and nothing else.

Prices and amounts stay as they were, so that an outage is no way past the gate. This may run in a
child process.
"""

from collections.abc import Container
from typing import Any, NamedTuple

from mecfed import codec
from mecfed.model.fields import id_key

Fields = dict[str, Any]


class Amended(NamedTuple):
    market: bytes
    names: frozenset[str]  # the `id_key` of each MSP's id and site's address that it had
    misroutes: bool  # whether a site has gone, or has another endpoint or TLS


def _sites(profile: Fields | None) -> dict[str, Fields]:
    """By the `id_key` of the address."""
    if profile is None:
        return {}
    named = {f"{profile['id']}/{site['id']}": site for site in profile.get("sites", ())}
    return {id_key(name): site for name, site in (named or {profile["id"]: profile}).items()}


def _admitted_by_both(then: Fields, now: Fields) -> Fields:
    if "allow" in now and "allow" not in then:
        then, now = now, then
    if "allow" in then:
        named = set(map(id_key, now.get("allow") or now.get("deny", ())))
        return {"allow": [n for n in then["allow"] if (id_key(n) in named) == ("allow" in now)]}
    denied = {id_key(name): name for name in [*then.get("deny", ()), *now.get("deny", ())]}
    return {"deny": list(denied.values())}


def amend(snapshot: bytes, registry: bytes, passed_on: Container[str] = ()) -> Amended:
    """An id that has `passed_on` to another firm counts as removed."""
    market, names, misroutes = codec.loads(snapshot), set[str](), False
    today = {id_key(profile["id"]): profile for profile in codec.loads(registry)["msps"]}
    profiles, market["msps"] = market["msps"], []
    for profile in profiles:
        key = id_key(profile["id"])
        sites, present = _sites(profile), _sites(None if key in passed_on else today.get(key))
        names |= {key, *sites}
        kept = {address: site for address, site in sites.items() if address in present}
        misroutes |= len(kept) < len(sites)
        for address, site in kept.items():
            for name in "endpoint", "tls", "tls_name":
                if (value := present[address].get(name)) != site.get(name):
                    site[name], misroutes = value, True
                    if value is None:
                        del site[name]
        if not kept:
            continue
        if "sites" in profile:
            profile["sites"] = list(kept.values())
        if partners := today[key].get("partners"):
            profile["partners"] = _admitted_by_both(profile.get("partners", {}), partners)
        market["msps"].append(profile)
    return Amended(codec.dumps(market), frozenset(names), misroutes)
