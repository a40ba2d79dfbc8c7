"""Tell a broker that a site is down, or is back."""

import argparse
from typing import TYPE_CHECKING

from mecfed import clock
from mecfed.cli.arguments import given_flags
from mecfed.cli.daily import common
from mecfed.errors import Conflict, InvalidInput

if TYPE_CHECKING:
    from mecfed.client import Client
    from mecfed.model.api.periods import Outage


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True)
    start = actions.add_parser("start", help="declare an outage, unless it is declared already")
    add = start.add_argument
    add("--from", dest="starts_at", type=common.time, metavar="TIME", help="(now)")
    add("--until", dest="ends_at", type=common.time, metavar="TIME", help="(further notice)")
    add("--capacity", metavar="UNITS", help="the most that a site can give meanwhile (0)")
    end = actions.add_parser("end", help="end a site's outages that are under way")
    which = end.add_mutually_exclusive_group()
    which.add_argument("--id", help="end this outage instead, or call it off")
    for each in start, which:
        each.add_argument("site", nargs="?", help="its id or address; none for the whole MSP")
    listing = actions.add_parser("list", help="show the outages that have not ended")
    listing.set_defaults(site=None)
    for action in start, end, listing:
        action.add_argument("--msp", help="whose, if the key is an admin's")
        common.add_output(action)


def _unended(client: "Client", msp: str | None) -> "list[Outage]":
    now, kept = clock.now(), (each for each in client.outages(msp) if not each.withdrawn)
    return [each for each in kept if each.ends_at is None or each.ends_at > now]


def _has_begun(outage: "Outage") -> bool:
    # The broker's clock may be ahead of ours.
    return outage.starts_at <= max(clock.now(), outage.declared_at)


def _of_site(client: "Client", msp: str, site: str | None) -> "list[Outage]":
    from mecfed.model.fields import id_key

    profile = client.profile(msp)
    # A flat profile is its own one site, and a site's outages outlast it.
    is_whole = site is None or (not profile.sites and id_key(site) == id_key(msp))
    wanted = None if is_whole else id_key(site or "")
    found = [each for each in _unended(client, msp) if (each.site and id_key(each.site)) == wanted]
    if not (found or is_whole or wanted in {id_key(each.id) for each in profile.sites or ()}):
        raise InvalidInput.at((), f"MSP {profile.id!r} has no site {site!r}")
    return found


def _start(client: "Client", msp: str, site: str | None, fields: dict[str, object]) -> "Outage":
    """An alert may fire many times for one failure."""
    from mecfed import codec
    from mecfed.model.api.periods import NewOutage

    new = codec.validate(NewOutage, fields | {"site": site})
    for old in _of_site(client, msp, new.site):
        starts_alike = old.starts_at == new.starts_at if new.starts_at else _has_begun(old)
        if starts_alike and (old.ends_at, old.capacity) == (new.ends_at, new.capacity):
            return old
    return client.declare_outage(msp, **dict(new))


def _end(client: "Client", msp: str, site: str | None, outage_id: str | None) -> "list[Outage]":
    ids = [outage_id] if outage_id is not None else []
    ids = ids or [each.id for each in _of_site(client, msp, site) if _has_begun(each)]
    under_way = [] if ids else filter(_has_begun, _unended(client, msp))
    # The site would stay down, though the command had succeeded.
    if other := next((each for each in under_way if None in (site, each.site)), None):
        cause = f"the outage under way is for {other.address if other.site else 'the whole MSP'}"
        raise Conflict(f"{cause}; to end it, pass --id {other.id}")
    for each in ids:
        client.end_outage(msp, each)
    return [each for each in client.outages(msp) if each.id in ids]


def run(arguments: argparse.Namespace) -> None:
    with common.connect() as client:
        msp, site = arguments.msp, arguments.site
        if site and "/" in site and msp is None:
            msp, _, site = site.partition("/")
        msp = client.me().msp if msp is None else msp
        if arguments.action == "list":
            outages = _unended(client, msp)
        elif msp is None:
            raise InvalidInput.at(("--msp",), "is needed, as this key is not an operator's")
        elif arguments.action == "start":
            fields = given_flags(arguments, ["starts_at", "ends_at", "capacity"])
            outages = [_start(client, msp, site, fields)]
        else:
            outages = _end(client, msp, site, arguments.id)
    if arguments.json:
        return common.print_json(outages)
    for each in outages:
        until = common.spelled(each.ends_at) if each.ends_at else "further notice"
        span = f"from {common.spelled(each.starts_at)} until {until}"
        state = "had" if arguments.action == "end" else "has"
        print(f"{each.id}: {each.address} {state} at most {each.capacity:,} units {span}")
    if not outages:
        print("There is no outage to end." if arguments.action == "end" else "There is no outage.")
