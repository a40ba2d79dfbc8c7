"""What a program can ask of a broker."""

import secrets
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, datetime
from os import PathLike
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote

import httpx

from mecfed.client.connection import Connection, text_of
from mecfed.client.documents import WAIT_S, Document, listed, polled, read
from mecfed.errors import InvalidInput
from mecfed.model.api.bills import Bill, NewBills
from mecfed.model.api.federations import OwnResult, OwnRun, Published, Unpublished
from mecfed.model.api.imports import ForecastReport, ImportReport
from mecfed.model.api.keys import Key
from mecfed.model.api.periods import Outage, PeriodState
from mecfed.model.api.publications import Changes, Publication
from mecfed.model.api.readings import NewReading, ReadingsReport, RecordedReading, UsageRow
from mecfed.model.api.runs import Run
from mecfed.model.api.schedule import ScheduledSlot
from mecfed.model.forecast import Forecast
from mecfed.model.profile import Profile
from mecfed.model.terms import Terms

Plain = Mapping[str, Any]
File = bytes | str | PathLike[str]  # its content, or its path
When = str | date | datetime


def _path(*parts: object) -> str:
    texts = [text_of(part) for part in parts]
    # Such a part would lead to another route, such as that of the whole list.
    if any(text in ("", ".", "..") for text in texts):
        raise InvalidInput.at((), f"/{'/'.join(texts)} has no id where it needs one")
    return "/".join(quote(text, safe="", errors="replace") for text in texts)


def _result(reply: httpx.Response) -> Published | OwnResult | None:
    result: Any = read(reply, Published, Unpublished, OwnResult)
    return result if result.run_id else None


class Client:
    """A broker, as one key sees it. Close it, or use it in a `with` statement."""

    def __init__(self, url: str, key: str, *, timeout_s: float = 120, retries: int = 4) -> None:
        self._connection = Connection(url, key, timeout_s, retries)
        self._send = self._connection.send

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    def request(self, method: str, path: str, body: object = None) -> bytes:
        """The body of any route's reply. `body` is a document, plain data, or JSON as bytes."""
        return self._send(method.upper(), path, body=body).content

    def _get(self, kind: type[Document], *parts: object) -> Document:
        return read(self._send("GET", _path(*parts)), kind)

    def _put(self, kind: type[Document], body: object, *parts: object) -> Document:
        return read(self._send("PUT", _path(*parts), body=body, is_repeatable=True), kind)

    def _upload(
        self, kind: type[Document], path: str, files: Mapping[str, File | None], options: Plain
    ) -> Document:
        """A file gives values and not differences, so sending it twice does no harm."""
        parts = {
            part: file if isinstance(file, bytes) else Path(file).read_bytes()
            for part, file in files.items()
            if file is not None
        }
        return read(self._send("POST", path, options, files=parts, is_repeatable=True), kind)

    def me(self) -> Key:
        return self._get(Key, "me")

    def terms(self) -> Terms:
        return self._get(Terms, "terms")

    def set_terms(self, terms: Terms | Plain) -> Terms:
        return self._put(Terms, terms, "terms")

    def profiles(self) -> Iterator[Profile]:
        return listed(self._connection, Profile, "msps", {})

    def profile(self, msp: str) -> Profile:
        return self._get(Profile, "msps", msp)

    def set_profile(self, profile: Profile | Plain) -> Profile:
        """Registers the MSP if it is new."""
        msp = profile.id if isinstance(profile, Profile) else profile.get("id", "")
        return self._put(Profile, profile, "msps", msp)

    def change_profile(self, msp: str, **fields: object) -> Profile:
        """The other fields stay, and `None` restores a default."""
        return read(self._send("PATCH", _path("msps", msp), body=fields), Profile)

    def import_profiles(
        self,
        msps: File | None = None,
        *,
        latency: File | None = None,
        link_cost: File | None = None,
        forecast: File | None = None,
        **options: object,
    ) -> ImportReport:
        files = {"msps": msps, "latency": latency, "link_cost": link_cost, "forecast": forecast}
        return self._upload(ImportReport, "market/import", files, options)

    def periods(self, start: When | None = None, end: When | None = None) -> Iterator[PeriodState]:
        return listed(self._connection, PeriodState, "periods", {"from": start, "until": end})

    def period(self, period: When = "current") -> PeriodState:
        return self._get(PeriodState, "periods", period)

    def forecast(self, msp: str, period: When) -> Forecast:
        return self._get(Forecast, "periods", period, "forecasts", msp)

    def set_forecast(self, msp: str, period: When, forecast: Forecast | Plain) -> Forecast:
        return self._put(Forecast, forecast, "periods", period, "forecasts", msp)

    def remove_forecast(self, msp: str, period: When) -> None:
        self._send("DELETE", _path("periods", period, "forecasts", msp))

    def import_forecasts(self, file: File, **options: object) -> ForecastReport:
        return self._upload(ForecastReport, "forecasts", {"forecast": file}, options)

    def outages(self, msp: str | None = None) -> Iterator[Outage]:
        """One MSP's, or all that the key may see."""
        path = "outages" if msp is None else _path("msps", msp, "outages")
        return listed(self._connection, Outage, path, {})

    def declare_outage(self, msp: str, **fields: object) -> Outage:
        """Takes `site`, `starts_at`, `ends_at` and `capacity`."""
        return read(self._send("POST", _path("msps", msp, "outages"), body=fields), Outage)

    def end_outage(self, msp: str, outage_id: str) -> None:
        self._send("DELETE", _path("msps", msp, "outages", outage_id), is_repeatable=True)

    def start_run(self, **options: object) -> Run:
        """Takes the run's options, and perhaps a `period` or a what-if `market`."""
        once = {"Idempotency-Key": secrets.token_hex(16)}
        return read(self._send("POST", "runs", body=options, headers=once, is_repeatable=True), Run)

    def run(self, run_id: str, *, wait: bool = False) -> Run:
        """With `wait`, once it has ended, whether it succeeded or not."""
        while True:
            reply = self._send("GET", _path("runs", run_id), {"wait": WAIT_S * wait})
            run = read(reply, Run, OwnRun)
            if not wait or run.status not in ("queued", "running"):
                return run

    def runs(self) -> Iterator[Run]:
        return listed(self._connection, Run, "runs", {})

    def cancel_run(self, run_id: str) -> Run:
        return read(self._send("POST", _path("runs", run_id, "cancel"), is_repeatable=True), Run)

    def review(self, run_id: str) -> Changes:
        return self._get(Changes, "runs", run_id, "changes")

    def publish(self, run_id: str) -> Publication:
        reply = self._send("POST", _path("runs", run_id, "publish"), is_repeatable=True)
        return read(reply, Publication)

    def publications(self) -> Iterator[Publication]:
        return listed(self._connection, Publication, "publications", {})

    def federations(self, **query: object) -> Published | OwnResult | None:
        """The result in force, or `None` before the first. Takes `period` or `at`."""
        return _result(self._send("GET", "federations", query))

    def watch_federations(self, **query: object) -> Iterator[Published | OwnResult | None]:
        """`federations()` now, and at each change."""
        return map(_result, polled(self._connection, "federations", query))

    def schedule(self, **query: object) -> ScheduledSlot:
        """One slot, by default that of now. Takes `site`, `slot`, `period` and `at`."""
        return read(self._send("GET", "schedule", query), ScheduledSlot)

    def watch_schedule(self, **query: object) -> Iterator[ScheduledSlot]:
        """`schedule()` now, and at each new slot or plan."""
        return (read(reply, ScheduledSlot) for reply in polled(self._connection, "schedule", query))

    def send_readings(
        self, readings: Iterable[NewReading | Plain], *, dry_run: bool = False
    ) -> ReadingsReport:
        body, query = {"items": list(readings)}, {"dry_run": dry_run}
        reply = self._send("POST", "readings", query, body=body, is_repeatable=True)
        return read(reply, ReadingsReport)

    def import_readings(self, file: File, **options: object) -> ReadingsReport:
        return self._upload(ReadingsReport, "readings", {"readings": file}, options)

    def readings(
        self, start: When | None = None, end: When | None = None, *, partner: str | None = None
    ) -> Iterator[RecordedReading]:
        query = {"from": start, "until": end, "partner": partner}
        return listed(self._connection, RecordedReading, "readings", query)

    def usage(
        self,
        start: When | None = None,
        end: When | None = None,
        *,
        partner: str | None = None,
        status: str | None = None,
    ) -> Iterator[UsageRow]:
        query = {"from": start, "until": end, "partner": partner, "status": status}
        return listed(self._connection, UsageRow, "usage", query)

    def close_books(self, until: str | datetime, *, dry_run: bool = False) -> NewBills:
        """If the reply is lost, the retry's is empty, and `bills()` has what was issued."""
        body, query = {"until": until}, {"dry_run": dry_run}
        return read(self._send("POST", "bills", query, body=body, is_repeatable=True), NewBills)

    def bills(self, *, partner: str | None = None) -> Iterator[Bill]:
        return listed(self._connection, Bill, "bills", {"partner": partner})

    def bill(self, bill_id: str) -> Bill:
        return self._get(Bill, "bills", bill_id)

    def focus_csv(self, bill_id: str) -> bytes:
        return self.request("GET", _path("bills", bill_id, "focus.csv"))
