"""Being told when a result is published, or a bill issued."""

from typing import Annotated

from fastapi import APIRouter, Path, Response
from starlette.concurrency import run_in_threadpool

from mecfed import codec
from mecfed.api.http.problems import documented
from mecfed.api.http.replies import Paged, page, reply
from mecfed.api.requests import bodies, parsing
from mecfed.api.state.broker import KEYED_ERRORS, Anyone, named
from mecfed.errors import Conflict, NotFound, TooLarge
from mecfed.model.api.notices import IssuedSubscription, NewSubscription, Subscription
from mecfed.model.api.pages import Page
from mecfed.notices import targets
from mecfed.store import subscriptions

router = APIRouter(prefix="/subscriptions", tags=["Subscriptions"], responses=KEYED_ERRORS)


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
    """Each event POSTs a signed notice with the run's or bill's id, at least once, and again with
    growing pauses until it is answered 2xx. An answer of 410 ends the notices, and `Retry-After`
    pauses them. Copy `secret` from the reply to verify them."""
    body, settings = await bodies.read(call), call.broker.settings

    def create() -> IssuedSubscription:
        new, most = codec.validate(NewSubscription, parsing.parse(body)), settings.max_subscriptions
        targets.check_url(new.url, settings.allow_private_webhooks)
        with call.broker.database.write() as connection:
            return subscriptions.create(connection, call.key.id, new.url, most, new.events)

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
