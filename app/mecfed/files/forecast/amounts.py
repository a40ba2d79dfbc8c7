"""Which amount a forecast's column holds."""

import re

from mecfed.files import headers
from mecfed.files.headers import Heading
from mecfed.files.named_columns import advice, meant
from mecfed.files.profiles.header import meaning
from mecfed.files.source import Row, Source, quoted, some
from mecfed.model.per_slot import PER_SLOT

# What forecasting tools call the value that stands between their bounds.
_EXPECTED = {"yhat", "median", "mean", "predicted", "prediction", "pred", "expected", "forecast"}
_EXPECTED |= {"forecasted", "fcst", "mid"}
# Words that leave an amount what it is, as in `available capacity`; and some that do not.
_HARMLESS = {"planned", "projected", "estimated", "available", "offered", "hourly", "spot", "site"}
_HARMLESS |= {"new", "value", "mw", "mwh", "kw", "kwh", "cpu", "vcpu", "vcpus", "gpu", "cores"}
_HARMLESS |= {*_EXPECTED, *headers.UNITS, "point", "q"}
_HARMLESS |= {"t", "at", "by", "slot", "step", "period", "interval"}
_PARTIAL = {"used", "unused", "free", "spare", "idle", "remaining", "reserved"}
# These say something about an amount, as in `load_factor` or `yhat_lower`.
_ABOUT = {"id", "type", "factor", "error", "std", "lo", "hi", "lower", "upper", "horizon"}
_MEDIAN = re.compile(r"(?i)(?<![a-z\d.])([pq]|quantile)?[ _]?(50|0[._]50?)(%|th)?(?![\w.])")


def _words(cell: object) -> list[str]:
    return [*headers.words_of(_MEDIAN.sub(" median", headers.BRACKETS.sub("", str(meant(cell)))))]


def _mentioned(words: list[str]) -> set[str | None]:
    return {*map(headers.PROFILE.get, words)} & {*PER_SLOT}


def _is_expected(words: list[str]) -> bool:
    """`load_p50` and `yhat` are, but `yhat_lower` and `temp_mean` are not."""
    is_amount = _mentioned(words) or {*filter(str.isalpha, words)} <= _HARMLESS
    return bool(is_amount and _EXPECTED & {*words}) and _ABOUT.isdisjoint(words)


def named_by(cell: object, is_wary: bool = True) -> Heading | None:
    """The field that a heading names. `peak price` may be a price, but `price area` is an area."""
    words = [word for word in _words(cell) if word not in _HARMLESS]
    if (found := meaning(cell)).field in PER_SLOT:
        return None if _PARTIAL & {*found.units} else found
    is_sure = all(word in headers.PROFILE for word in words) or not (is_wary or _PARTIAL & {*words})
    is_one = _mentioned(words[-1:]) and len(_mentioned(words)) == 1
    return found._replace(field=headers.PROFILE[words[-1]]) if is_sure and is_one else None


def columns(source: Source, header: Row, free: list[int], numeric: list[int]) -> dict[int, Heading]:
    """Those of a long forecast. Where no heading says what the values are, they are demand."""
    words = {at: _words(header.at(at)) for at in free}
    if "yhat" in header.cells:  # Prophet's `cap` bounds its trend
        free, numeric = ([at for at in each if words[at] != ["cap"]] for each in (free, numeric))
    named = {at: named_by(header.at(at), is_wary=numeric != [at]) for at in free}
    claims = {f: [at for at, h in named.items() if h and h.field == f] for f in PER_SLOT}
    rest = {at: _mentioned(words[at]) for at in numeric if not named[at]}
    likely = [at for at in rest if rest[at] == {"demand"} and _ABOUT.isdisjoint(words[at])]
    if not any(claims.values()):
        others = [at for at in rest if rest[at] <= {"demand"} and at not in likely]
        likely += [at for at in others if _is_expected(words[at])]
        likely = likely or [at for at in others if words[at] == ["value"]] or others
    claims["demand"] += likely
    for at in rest:
        is_bare = words[at] and {*words[at]} <= _EXPECTED
        for field in {"demand"} if is_bare else _mentioned(words[at][-1:]):
            if not claims[str(field)]:
                cause = f"the column {quoted(header.at(at))} may or may not be {field}"
                raise source.refusal(f"{cause}; {advice(str(field))}, or ignore=HEADING")
    found: dict[int, Heading] = {}
    for field, places in claims.items():
        exact = [at for at in places if meaning(header.at(at)).field == field]
        expected = [at for at in places if _is_expected(words[at])]
        bare = [at for at in expected if {*words[at]} <= _EXPECTED]
        central = [at for at in bare if "median" not in words[at]]
        if len(places := exact or central or bare or expected or places) > 1:
            names = some([header.at(at) for at in places], quoted, 10)
            raise source.refusal(f"the columns {names} could each be {field}; {advice(field)}")
        if places and not exact and len(numeric) > 1:
            source.warn(f"took {field} from {quoted(header.at(places[0]))}; {advice(field)}")
        # The sign in `50%` is no unit.
        plain = {at: re.sub(r"(?<=\b50) ?%", "", str(header.at(at))) for at in places}
        found |= {at: meaning(plain[at])._replace(field=field) for at in places}
    if not found:
        raise source.other_table(
            "was taken for a long forecast, but no column is called demand, capacity, unit_cost "
            f"or unit_price: it has {some(header.cells, quoted, 10)}; {advice('demand')}"
        )
    return dict(sorted(found.items()))
