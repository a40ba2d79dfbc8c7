"""The OpenAPI document: FastAPI's own, with the bodies that routes read for themselves."""

from copy import deepcopy
from typing import Any

from fastapi import FastAPI
from pydantic.json_schema import models_json_schema

from mecfed.api.openapi import client_schemas, webhooks
from mecfed.game import Options, Partners, Profile, Site, Terms
from mecfed.model.api.bills import Closing
from mecfed.model.api.keys import NewKey, Replacement
from mecfed.model.api.notices import BillNotice, NewSubscription, PublicationNotice
from mecfed.model.api.periods import NewOutage
from mecfed.model.api.problems import Problem
from mecfed.model.api.readings import NewReadings
from mecfed.model.api.runs import RunRequest

DESCRIPTION = """
Tells providers of edge capacity (MSPs) whom to federate with, who serves whose users, and how
the profit is shared. The [dashboard](./) shows the same.

1. Press **Authorize** and paste a key. `mecfed serve` prints the first one.
2. Register MSPs with `POST /msps`, or a whole market with `PUT /market`.
3. Solve with `POST /runs`.
4. Read `GET /federations`.

The examples work from top to bottom, and **they change the registry**: try them on
`mecfed serve --demo`. Money and latency are exact decimals, sent as numbers or strings and
returned as numbers.
"""
TAGS = {
    "MSPs": "One profile at a time. For admins, and for the operator that it belongs to.",
    "Sites": "One site of a profile at a time, so that a forecast is one small call.",
    "Partners": "Who else is in the market, and who has links to an MSP's sites.",
    "Market": "The terms and the whole registry. Only admins change them.",
    "Runs": "Solving the registry, or a market of your own.",
    "Federations": "The published result, as each role may see it.",
    "Schedule": "Who serves whose users, site by site and slot by slot.",
    "Routing": "The schedule as the configuration of a site's proxy.",
    "Accounts": "Who pays whom, and why each MSP gets what it gets.",
    "Publications": "Review, publishing and rolling back, and what was in force when.",
    "Periods": "The calendar: each period's forecasts and plans, and outages.",
    "Bills": "What each side reports, and what is owed for time that has passed.",
    "Keys": "Who may do what.",
    "Subscriptions": "Signed notices of each publication, and of each bill.",
    "Operations": "Probes and metrics.",
}
_LOCATION = {"$ref": "#/components/schemas/Location"}


def _patch_of(name: str, schemas: dict[str, Any]) -> dict[str, Any]:
    def patchable(field: dict[str, Any]) -> dict[str, Any]:
        # A location is merged, so a part of one will do.
        forms = [_patch_of("Location", schemas) if _LOCATION in field.get("anyOf", ()) else field]
        return {"anyOf": [*deepcopy(forms), {"type": "null"}], "description": field["description"]}

    return {
        "type": "object",
        "title": f"{name}Patch",
        "description": "Fields to change.",
        "additionalProperties": False,
        "properties": {key: patchable(field) for key, field in schemas[name]["properties"].items()},
    }


def _polish(operation: dict[str, Any]) -> None:
    operation["summary"] = operation["summary"].capitalize().replace("msp", "MSP")
    for parameter in operation.get("parameters", []):
        # Swagger UI would fill in the default, and not the example.
        if "examples" in parameter:
            parameter["schema"].pop("default", None)


def complete(app: FastAPI) -> dict[str, Any]:
    if app.openapi_schema is None:
        document = FastAPI.openapi(app)
        models = (
            RunRequest,
            NewKey,
            Replacement,
            NewOutage,
            NewSubscription,
            Problem,
            PublicationNotice,
            BillNotice,
            Closing,
            NewReadings,
        )
        _, bodies = models_json_schema(
            [(model, "validation") for model in models],
            ref_template=client_schemas.PREFIX + "{model}",
        )
        schemas = document["components"]["schemas"]
        schemas |= bodies["$defs"]
        # FastAPI lists every enum that it meets, though this one is in no document.
        del schemas["Inherit"]
        schemas |= {f"{name}Patch": _patch_of(name, schemas) for name in ("Profile", "Site")}
        operations = [each for path in document["paths"].values() for each in path.values()]
        for operation in operations:
            _polish(operation)
        client_schemas.spell_out_alternatives(schemas["Profile"])
        client_schemas.separate_requests(operations, schemas)
        for model in Options, Partners, Profile, Site, Terms:
            client_schemas.mark_omitted(model, schemas[model.__name__])
        document["webhooks"] = webhooks.describe()
        app.openapi_schema = document
    return app.openapi_schema
