"""The `webhooks` of the OpenAPI document."""

from typing import Any

from mecfed.api.openapi.client_schemas import PREFIX
from mecfed.model.api.notices import BILL_ISSUED, PUBLISHED, BillNotice, PublicationNotice
from mecfed.notices.delivery import TIMEOUT_S

_HEADERS = {
    "webhook-id": "Names the notice. It is the same on each attempt, so use it to drop repeats.",
    "webhook-timestamp": "When this attempt was made, in seconds since 1970.",
    "webhook-signature": "`v1,` and the base64 HMAC-SHA256 of `id.timestamp.body`. Any Standard "
    "Webhooks library verifies it with the subscription's `secret`.",
}


def _webhook(notice: type, summary: str, description: str) -> dict[str, Any]:
    text = {"in": "header", "required": True, "schema": {"type": "string"}}
    body = {"schema": {"$ref": PREFIX + notice.__name__}}
    operation = {
        "tags": ["Subscriptions"],
        "operationId": summary.lower().replace(" ", "_"),
        "summary": summary,
        "description": description,
        "parameters": [{"name": n, "description": about, **text} for n, about in _HEADERS.items()],
        "requestBody": {"required": True, "content": {"application/json": body}},
        "responses": {
            "2XX": {"description": "The notice is delivered."},
            "default": {
                "description": f"After any other answer, or none within {TIMEOUT_S} s, it is sent "
                "again later."
            },
        },
    }
    return {"post": operation}


def describe() -> dict[str, Any]:
    return {
        PUBLISHED: _webhook(
            PublicationNotice,
            "Receive a notice",
            "The broker POSTs this to each subscription's URL whenever a result is published. "
            "Notices come at least once and in no fixed order, so read `GET /federations` on each.",
        ),
        BILL_ISSUED: _webhook(
            BillNotice,
            "Receive a notice of a bill",
            "The broker POSTs this for each new bill, if the subscription names it in `events` "
            "and is an admin's or one of the two sides'. Read `GET /bills/{id}` on each.",
        ),
    }
