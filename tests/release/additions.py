"""A document may gain fields. Without them, it must be the text that a release gave."""

import json
import re

_TOKEN = re.compile(r'\s*(?:"(?:[^"\\]|\\.)*"|[{}[\],:]|[^\s{}[\],:]+)')


def _paths(value, above=""):
    if isinstance(value, list):
        for item in value:
            yield from _paths(item, above)
    elif isinstance(value, dict):
        for name, field in value.items():
            yield f"{above}.{name}"
            yield from _paths(field, f"{above}.{name}")


def fields_of(*texts):
    """The paths in those texts that are JSON objects, such as `.federations.payouts.msp`."""
    return {path for text in texts if text.startswith("{") for path in _paths(json.loads(text))}


def _value(first, tokens, fields, above=""):
    """It is cut from the text, since parsing would lose the spacing and pass 1.50 for 1.5."""
    if first.strip() not in ("{", "["):
        return first
    kept = []
    while (token := next(tokens)).strip() not in ("}", "]"):
        if token.strip() == ",":
            continue
        if first.strip() == "[":
            kept.append(_value(token, tokens, fields, above))
            continue
        path, colon = f"{above}.{json.loads(token)}", next(tokens)
        value = _value(next(tokens), tokens, fields, path)
        if path in fields:
            kept.append(token + colon + value)
    return first + ",".join(kept) + token


def only(fields, text):
    """A JSON object without its other fields. Any other text, such as CSV, stays whole."""
    if fields_of(text) <= fields:
        return text
    tokens = iter(_TOKEN.findall(text))
    return _value(next(tokens), tokens, fields) + text[len(text.rstrip()) :]


def as_in(then, now):
    return only(fields_of(then), now)
