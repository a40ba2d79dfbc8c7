"""Being told when a result is published."""

from typing import Annotated

from fastapi import APIRouter, Path, Response
from pydantic import BaseModel, ConfigDict, Field
from starlette.concurrency import run_in_threadpool

from app import codec
from app.api import bodies, parsing
from app.api.broker import KEYED_ERRORS, Anyone, named
from app.api.problems import documented
from app.api.replies import Page, Paged, page, reply
from app.errors import Conflict, NotFound, TooLarge
from app.model.fields import Storable
from app.runs import targets
from app.store import subscriptions
from app.store.subscriptions import IssuedSubscription, Subscription

router = APIRouter(prefix="/subscriptions", tags=["Subscriptions"], responses=KEYED_ERRORS)


class NewSubscription(BaseModel):
    """Where to send notices."""

    model_config = ConfigDict(extra="forbid")

    url: Annotated[str, Field(max_length=900), Storable] = Field(
        description="An http or https URL at a public address. Redirects are not followed."
    )


@router.post(
    "",
    status_code=201,
    response_model=IssuedSubscription,
    responses=documented(Conflict, TooLarge),
    openapi_extra=bodies.accepts(
        "NewSubscription", {"A URL": {"url": "https://orchestrator.example/mecfed"}}
    ),
)
async def subscribe(call: Anyone) -> Response:
    """Each publication POSTs a signed notice with the run's id, at least once, and again with
    growing pauses until it is answered 2xx. An answer of 410 ends the notices, and `Retry-After`
    pauses them. Copy `secret` from the reply to verify them."""
    body, settings = await bodies.read(call), call.broker.settings

    def create() -> IssuedSubscription:
        url = codec.validate(NewSubscription, parsing.parse(body)).url
        targets.check_url(url, settings.allow_private_webhooks)
        with call.broker.database.write() as connection:
            return subscriptions.create(connection, call.key.id, url, settings.max_subscriptions)

    return reply(await run_in_threadpool(create), 201)


@router.get("", response_model=Page[Subscription])
def list_subscriptions(call: Anyone, paging: Paged) -> Response:
    """This key's own."""
    with call.broker.database.read() as connection:
        return page(*subscriptions.page(connection, paging, call.key.id))


@router.delete("/{id}", status_code=204, responses=documented(NotFound))
def unsubscribe(
    call: Anyone, id: Annotated[str, Path(description="From `GET /subscriptions`.")]
) -> None:
    """Notices that are still waiting are dropped."""
    with call.broker.database.write() as connection:
        subscriptions.remove(connection, call.key.id, named(id))
