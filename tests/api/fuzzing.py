"""Schemathesis's command, with each request also sent to a second broker.

Making up a request costs far more than answering it, so both databases get the same ones.
"""

import gc
import os
import runpy

import requests
import schemathesis

REPLY_CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
)


def main():
    session, (first, second) = requests.Session(), os.environ["BROKERS"].split()
    session.trust_env = False
    checks = [getattr(schemathesis.checks, name) for name in REPLY_CHECKS]

    @schemathesis.check
    def second_broker(_context, response, case):
        request = response.request.copy()
        request.url = second + request.url.removeprefix(first)
        case.validate_response(session.send(request, timeout=60), checks=checks)

    gc.set_threshold(200_000)
    runpy.run_module("schemathesis.cli", run_name="__main__")


if __name__ == "__main__":
    main()
