"""The header row of a sheet of profiles or sites, and the rows under it."""

from collections import Counter

from mecfed.files import headers, named_columns
from mecfed.files.headers import Heading, synonyms
from mecfed.files.named_columns import HEADER_WITHIN, Named, advice
from mecfed.files.numbers import is_number
from mecfed.files.source import Row, Sheet, Source, quoted, some

# Headings that may name a row's MSP or site. `identity` settles which do.
IDENTIFYING = synonyms(
    row_id="id identifier",
    msp="msp mspid provider providerid operator operatorid",
    company="company owner carrier mno vendor cloud cloudprovider network "
    "organisation organization",
    msp_name="mspname providername operatorname companyname",
    site="site siteid sitecode siteaddress",
    site_name="sitename locationname regionname nodename popname stationname facilityname",
    name="name displayname",
    place="pop popid node nodeid station stationid basestation cell cellid tower towerid facility "
    "facilityid datacenter datacentre dc region regionid regioncode code zone locationid",
    town="city town",
    address="address",
)
_FURTHER = synonyms(
    location="location coordinates coords position gps latlon latlng latlong geometry geom wkt "
    "lonlat lnglat longlat thegeom geopoint",
    flavour="flavour flavor",
    endpoint="endpoint",
    tls="tls",
    tls_name="tlsname",
    listed="listed",
    inbound="inbound inboundlatency inboundlatencies",
    partners="partners",
    allow="allow allowed allowlist partnersallow allowpartners allowedpartners",
    deny="deny denied denylist partnersdeny denypartners deniedpartners",
)
_ALL = headers.PROFILE | IDENTIFYING | _FURTHER


def meaning(cell: object) -> Heading:
    found = headers.heading(cell, _ALL)
    return found if found.field else found._replace(field=headers.axis_of(cell))


def meanings(row: Row) -> dict[int, Heading]:
    """Where most headings begin alike, as `bs_id` and `bs_lat` do, the rest of each counts."""
    found = {at: meaning(row.cells[at]) for at in row.filled}
    words = {at: headers.words_of(row.cells[at]) for at in row.filled}
    for prefix, count in Counter(w[0] for w in words.values() if len(w) > 1).most_common(1):
        present = {heading.field for heading in found.values()}
        for at in found if 2 * count > len(found) else ():
            if words[at][:1] == (prefix,) and not (found[at].field or type(row.cells[at]) is Named):
                rest = meaning(str(row.cells[at])[len(prefix) :])
                found[at] = rest if rest.field not in present else found[at]
    return found


def _known(row: Row) -> int:
    return len({heading.field for heading in meanings(row).values()} - {None})


def score(sheet: Sheet) -> int:
    return max(map(_known, sheet.rows[:HEADER_WITHIN]))


def find(source: Source, sheet: Sheet) -> tuple[Row, dict[int, Heading]]:
    """The header, and what each of its columns may mean."""
    rows = sheet.rows[:HEADER_WITHIN]
    header = max(rows, key=lambda row: (_known(row), len(row.filled) * (not _known(row))))
    if source.options.columns and not _known(header) and any(map(is_number, header.cells)):
        header = named_columns.lettered(header.width)
    header = named_columns.header_in(source, rows) or header
    header = named_columns.apply(source, header, lambda cell: meaning(cell).field)
    # A heading such as `datacenter_id` shows a list of places to have a header.
    is_list = source.options.msp and headers.words_of(header.at(0))[-1:] in (("id",), ("code",))
    if _known(header) + bool(is_list) < (1 if source.options.defaults else 2):
        raise source.refusal(
            f"found no header row with known headings: row {header.number} has "
            f"{some(header.cells, quoted, 10)}. The columns needed are id, capacity, demand, "
            f"unit_cost, unit_price, and site for a list of sites; {advice('msp', 'site')}"
        )
    below = next((row for row in sheet.rows if row.number > header.number), header)
    units = below if headers.is_units_row(below) else Row(0, [])
    return header, {at: found.with_unit(units.at(at)) for at, found in meanings(header).items()}


def body(source: Source, sheet: Sheet, header: Row, ids: list[int]) -> list[Row]:
    """The rows under the header, without repeated headers, notes and totals."""
    rows = [row for row in sheet.rows if row.number > header.number]
    if rows and headers.is_units_row(rows[0]):
        del rows[0]
    rows = named_columns.kept(source, header, rows)
    aside = {
        row.number
        for row in rows
        if any(headers.is_summary(row.at(at) or row.cells[row.filled[0]]) for at in ids)
        or (len(row.filled) < 3 and str(row.cells[0]).startswith("#"))
    }
    rows = [row for row in rows if row.number not in aside]
    lone = len(rows)
    while lone and len(rows[lone - 1].filled) == 1:
        lone -= 1
    # A lone cell right under the table may be an MSP whose figures are missing.
    while 0 < lone < len(rows) and rows[lone].number == rows[lone - 1].number + 1:
        if rows[lone].filled[0] not in ids or len(str(rows[lone].cells[-1]).split()) > 3:
            break
        lone += 1
    return source.without(rows, aside | {row.number for row in rows[lone:] if lone})
