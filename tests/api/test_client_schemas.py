"""A client generator takes a field with a `default` to be always there."""

import json

import pytest

from mecfed import codec, examples
from tests.support.markets import profile
from tests.support.schemas import fits

pytestmark = pytest.mark.parametrize("server", ["sqlite"], indirect=True)


@pytest.fixture
def document(admin):
    return admin.get("/openapi.json").json()


def resolved(schema, document):
    """The schema with every reference replaced by what it names."""
    if isinstance(schema, list):
        return [resolved(each, document) for each in schema]
    if not isinstance(schema, dict):
        return schema
    if "$ref" in schema:
        return resolved(document["components"]["schemas"][schema["$ref"].split("/")[-1]], document)
    return {key: resolved(value, document) for key, value in schema.items()}


def with_defaults(schema):
    """The names of all fields in a schema, at any depth, that have a default."""
    if isinstance(schema, dict):
        yield from (name for name, f in schema.get("properties", {}).items() if "default" in f)
    if isinstance(schema, dict | list):
        for each in schema.values() if isinstance(schema, dict) else schema:
            yield from with_defaults(each)


def json_schema(part):
    return part["content"]["application/json"]["schema"]


def test_no_field_of_a_json_request_has_a_default_and_its_words_give_it(document):
    bodies = [o.get("requestBody") for path in document["paths"].values() for o in path.values()]
    schemas = [json_schema(b) for b in bodies if b and "application/json" in b["content"]]
    assert len(schemas) >= 10
    assert list(with_defaults(resolved(schemas, document))) == []
    options = document["components"]["schemas"]["RunRequest"]["properties"]
    assert options["exact_limit"]["description"].endswith("The default is `18`.")


def test_a_field_of_a_reply_has_a_default_only_if_it_is_always_there(admin, document):
    site = {"id": "s", "capacity": 1, "demand": 1}
    owner = {"id": "a", "unit_cost": 1, "unit_price": 2, "partners": {}, "sites": [site]}
    terms = admin.ok("PUT", "/terms", {})
    stored = admin.ok("POST", "/msps", owner)
    least = {
        "Terms": terms,
        "Profile": stored,
        "Partners": stored["partners"],
        "Site": stored["sites"][0],
        "Options": admin.solve()["options"],
        "Problem": admin.get("/msps/nobody").json(),
    }
    for name, reply in least.items():
        fields = document["components"]["schemas"][name]["properties"]
        assert {field for field in fields if "default" in fields[field]} <= reply.keys(), name


def test_a_profile_is_described_as_flat_or_with_sites(document):
    request = json_schema(document["paths"]["/msps"]["post"]["requestBody"])
    with_sites = json.loads(codec.dumps(examples.load("cities").msps[0]))
    for good in with_sites, profile("a"), profile("a", sites=None):
        assert fits(good, request, document)
    for bad in {"id": "a", "capacity": 1}, {"id": "a", "sites": None}:
        assert not fits(bad, request, document)
    # A generator can make nothing of an alternative that does not describe its fields.
    for form in resolved(request, document)["oneOf"]:
        assert form["properties"].keys() == set(form["required"])


def test_no_two_documents_share_a_name(document):
    # FastAPI would name both after their modules.
    assert [name for name in document["components"]["schemas"] if "__" in name] == []
