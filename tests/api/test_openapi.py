import os
import subprocess
import sys
from contextlib import ExitStack, closing

from mecfed import codec
from tests.api import fuzzing
from tests.support.markets import FIVE
from tests.support.processes import ADMIN, Site


def test_every_field_and_parameter_is_described(admin):
    document = admin.ok("GET", "/openapi.json")
    schemas = document["components"]["schemas"].values()
    fields = [field for schema in schemas for field in schema["properties"].values()]
    operations = [operation for path in document["paths"].values() for operation in path.values()]
    parameters = [each for operation in operations for each in operation.get("parameters", [])]
    assert len(fields) > 100
    assert [item for item in fields + operations + parameters if not item.get("description")] == []


def test_the_examples_succeed_in_the_order_of_the_page(site):
    admin, skipped = site.broker().client(), []
    document = admin.ok("GET", "/openapi.json")
    operations = [(p, m, o) for p, item in document["paths"].items() for m, o in item.items()]
    order = [tag["name"] for tag in document["tags"]]
    for path, method, operation in sorted(operations, key=lambda o: order.index(o[2]["tags"][0])):
        values = {"path": {}, "query": {}}
        for parameter in operation.get("parameters", []):
            for example in parameter.get("examples", {}).values():
                values[parameter["in"]][parameter["name"]] = example["value"]
        content = operation.get("requestBody", {}).get("content", {})
        if [*content] == ["multipart/form-data"] or path.count("{") > len(values["path"]):
            skipped.append(path)
            continue
        for example in content.get("application/json", {}).get("examples", {"": {}}).values():
            url = path.format(**values["path"])
            body = codec.dumps(example["value"]) if example else None
            reply = admin.request(method, url, params=values["query"], content=body)
            assert reply.is_success, (method, url, reply.text)
    # These need a file, or an id from the reply before.
    assert skipped == [
        "/market/import",
        "/forecasts",
        "/msps/{id}/outages/{outage}",
        "/bills/{id}",
        "/bills/{id}/focus.csv",
        "/keys/{id}/replace",
        "/keys/{id}",
        "/subscriptions/{id}",
    ]


CONFIG = """
[parameters]
"query.wait" = 0
"""
# The walk over every boundary of every field of a profile takes minutes for each route that has
# one in its body, so only `make fuzz` does it. Random bodies go to these routes either way.
WITHOUT_PROFILE_BOUNDARIES = """
[[operations]]
include-name-regex = "^(POST|PUT|PATCH) /(msps|market$|runs$)"
phases.coverage.enabled = false
"""
THOROUGH = bool(os.environ.get("FUZZ_THOROUGHLY"))
CHECKS = ",".join([*fuzzing.REPLY_CHECKS, "ignored_auth", "unsupported_method", "second_broker"])


def test_schemathesis_finds_no_server_error_and_no_undocumented_reply(postgres, tmp_path):
    with ExitStack() as stack:
        servers = []
        for url in postgres.new_database(), f"sqlite:///{tmp_path}/mecfed.sqlite3":
            (folder := tmp_path / str(len(servers))).mkdir()
            servers.append(
                stack.enter_context(closing(Site(url, folder))).broker(log_level="warning")
            )
            servers[-1].client().ok("PUT", "/market", FIVE)
            servers[-1].client().solve()
        config = CONFIG + WITHOUT_PROFILE_BOUNDARIES * (not THOROUGH)
        (tmp_path / "schemathesis.toml").write_text(config)
        command = [sys.executable, "-P", fuzzing.__file__, "run", f"{servers[0].url}/openapi.json"]
        command += ["-H", f"Authorization: Bearer {ADMIN}", "--checks", CHECKS, "--seed", "1"]
        command += ["--phases", "examples,coverage,fuzzing", "--max-examples", "15", "--no-color"]
        env = os.environ | {"BROKERS": " ".join(server.url for server in servers)}
        limit = 3600 if THOROUGH else 400
        done = subprocess.run(
            command, cwd=tmp_path, env=env, capture_output=True, text=True, timeout=limit
        )
        assert done.returncode == 0, done.stdout[-6000:] + done.stderr
        paths = servers[0].client().ok("GET", "/openapi.json")["paths"]
        assert f"Tested: {sum(map(len, paths.values()))}" in done.stdout
        assert len(servers[1].client().ok("GET", "/keys")["items"]) > 5
