"""What a newer interface has lost of an older one. Anything may be added that nobody has to use."""

from dataclasses import dataclass

_FLOORS = "minimum", "exclusiveMinimum", "minLength", "minItems"
_CEILINGS = "maximum", "exclusiveMaximum", "maxLength", "maxItems"


def lost_arguments(old, new, place):
    """Of a command's flags or a function's parameters."""
    for name, then in old.items():
        if (now := new.get(name)) is None:
            yield f"{place}: {name} is gone"
            continue
        if now.get("choices") and not set(then.get("choices") or [None]) <= set(now["choices"]):
            yield f"{place}: {name} has lost a choice"
        kept = ["values", "place"] + ["default", "required"] * (not then["required"])
        yield from (f"{place}: {name} has another {k}" for k in kept if now.get(k) != then.get(k))
    added = (name for name, now in new.items() if now["required"] and name not in old)
    yield from (f"{place}: {name} is new and required" for name in added)


def _forms(schema, document):
    """A schema as plain alternatives, with no reference or union at the top."""
    rest = {key: value for key, value in schema.items() if key not in ("$ref", "anyOf", "oneOf")}
    if "$ref" in schema:
        target = document
        for step in schema["$ref"].split("/")[1:]:
            target = target[step]
        branches = [target]
    elif not (branches := schema.get("anyOf") or schema.get("oneOf")):
        return [schema]
    return [
        form | rest | {"required": [*form.get("required", []), *rest.get("required", [])]}
        for branch in branches
        for form in _forms(branch, document)
    ]


def _values(form):
    return [form["const"]] if "const" in form else form.get("enum")


@dataclass
class Schemas:
    """Compares schemas, whose references lead into these two documents."""

    old: dict
    new: dict
    of_replies: bool = False

    def lost(self, old, new, place):
        """Each form of the old schema must be covered by one of the new."""
        for then in _forms(old, self.old):
            tries = [list(self._uncovered(then, now, place)) for now in _forms(new, self.new)]
            yield from min(tries, key=len)

    def _uncovered(self, then, now, place):
        kind = then.get("type")
        if now.get("type", kind) not in (kind, "number" if kind == "integer" else kind):
            yield f"{place}: is no longer {kind}"
            return
        if _values(now) and not all(value in _values(now) for value in _values(then) or [...]):
            yield f"{place}: has lost a value"
        for sign, bounds in (1, _FLOORS), (-1, _CEILINGS):
            for bound in now.keys() & bounds:
                if bound not in then or sign * now[bound] > sign * then[bound]:
                    yield f"{place}: has a tighter {bound}"
        if now.get("pattern") not in (None, then.get("pattern")):
            yield f"{place}: has another pattern"
        if "default" in now and "default" in then and now["default"] != then["default"]:
            yield f"{place}: has another default"
        if "items" in then:
            yield from self.lost(then["items"], now.get("items", {}), f"{place}[]")
        yield from self._lost_fields(then, now, place)

    def _lost_fields(self, then, now, place):
        for name, field in then.get("properties", {}).items():
            if name in now.get("properties", {}):
                yield from self.lost(field, now["properties"][name], f"{place}.{name}")
            else:
                yield f"{place}.{name}: is gone"
        before, after = (set(form.get("required", [])) for form in (then, now))
        yield from (f"{place}.{name}: is now required" for name in self._demanded(before, after))
        if self.of_replies:
            yield from (f"{place}.{name}: may now be left out" for name in before - after)

    def _demanded(self, before, after):
        return () if self.of_replies else after - before

    def lost_content(self, old, new, place):
        for media, content in old.get("content", {}).items():
            if media not in new.get("content", {}):
                yield f"{place}: {media} is gone"
            else:
                now = new["content"][media].get("schema", {})
                yield from self.lost(content.get("schema", {}), now, place)


def _parameters(operation):
    return {f"{p['in']} {p['name'].lower()}": p for p in operation.get("parameters", [])}


def _lost_of_operation(then, now, old, new, place):
    requests, replies = Schemas(old, new), Schemas(old, new, of_replies=True)
    before, after = (
        _parameters(o) | {"body": o.get("requestBody", {"content": {}})} for o in (then, now)
    )
    for name, parameter in after.items():
        if parameter.get("required") and not before.get(name, {}).get("required"):
            yield f"{place}: {name} is now required"
    for name, parameter in before.items():
        if name not in after:
            yield f"{place}: {name} is gone"
        elif name == "body":
            yield from requests.lost_content(parameter, after[name], f"{place} body")
        else:
            yield from requests.lost(parameter["schema"], after[name]["schema"], f"{place} {name}")
    for status, reply in then["responses"].items():
        if status in now["responses"]:
            yield from replies.lost_content(reply, now["responses"][status], f"{place} {status}")
        else:
            yield f"{place}: the reply {status} is gone"
    if now.get("operationId") != then.get("operationId"):
        yield f"{place}: has another operationId, by which generated clients name it"
    if now.get("security") and not then.get("security"):
        yield f"{place}: now needs a key"


def lost_of_openapi(old, new):
    for path, item in old["paths"].items():
        for method, then in item.items():
            place = f"{method.upper()} {path}"
            if now := new["paths"].get(path, {}).get(method):
                yield from _lost_of_operation(then, now, old, new, place)
            else:
                yield f"{place}: is gone"
    for name, item in old.get("webhooks", {}).items():
        now = new["webhooks"].get(name, {}).get("post", {}).get("requestBody", {})
        notices = Schemas(old, new, of_replies=True)
        yield from notices.lost_content(item["post"]["requestBody"], now, f"the notice {name}")
    # Generated clients name their types after these.
    gone = old["components"]["schemas"].keys() - new["components"]["schemas"].keys()
    yield from (f"the schema {name} is gone" for name in sorted(gone))
