"""A run's result, and the run itself."""

from typing import Any

from mecfed import codec
from mecfed.api import views
from mecfed.api.http.replies import embedded
from mecfed.model.api.federations import NOTHING_YET
from mecfed.model.api.keys import Key
from mecfed.model.api.runs import Run as RunDocument
from mecfed.model.fields import id_key
from mecfed.model.result import own_warnings
from mecfed.model.warnings import for_readers
from mecfed.store.runs import Run

Document = dict[str, Any]


def _own_part(federation: Document, msp: str) -> Document:
    def naming(lines: list[Document]) -> list[Document]:
        return [line for line in lines if msp in (line["from"], line["to"])]

    return {
        "id": federation["id"],
        "members": federation["members"],
        "plan": naming(federation["plan"]),
        "payouts": [line for line in federation["payouts"] if line["msp"] == msp],
        "settlements": naming(federation["settlements"]),
    }


def run_document(run: Run, result: bytes | None = None) -> Document:
    stored = {"options": run.options, "summary": run.summary, "result": result}
    ready: Document = {name: embedded(value) for name, value in stored.items()}
    ready |= {"what_if": run.is_what_if, "period": run.starts_at}
    fields = RunDocument.model_fields
    return {name: ready[name] if name in ready else getattr(run, name) for name in fields}


class ResultView:
    def __init__(self, run: Run | None, document: bytes | None) -> None:
        self.run = run
        self._document = document or codec.dumps(NOTHING_YET)
        self._result: Document = codec.loads(self._document)
        self._homes: dict[str, tuple[str, Document]] = {
            id_key(member): (member, federation)
            for federation in self._result["federations"]
            for member in federation["members"]
        }
        self._bodies: dict[tuple[str, bool], bytes] = {}
        self._for_readers: bytes | None = None

    def etag(self, key: Key, stale: bool) -> str:
        view = key.id if key.msp else "all"
        return f'"{self.run.id if self.run else "none"}-{int(stale)}-{view}"'

    def home_of(self, msp_id: str, only: str | None) -> Document | None:
        """The federation that an MSP is in, if it may be seen."""
        _, federation = self._homes.get(id_key(msp_id), ("", None))
        if only is None or federation is None:
            return federation
        own, home = self._homes.get(id_key(only), ("", None))
        return _own_part(federation, own) if home is federation else None

    def federations(self, only: str | None) -> list[Document]:
        if only is None:
            return list(self._result["federations"])
        home = self.home_of(only, only)
        return [home] if home else []

    def _part_of(self, only: str) -> Document:
        own, _ = self._homes.get(id_key(only), (only, None))
        warnings = own_warnings(self._result["warnings"], own)
        return {"federations": self.federations(only), "warnings": warnings}

    def whole(self, key: Key) -> bytes:
        """The result, for a key that is not narrowed to one MSP."""
        if not views.hides_consent(key, self.run):
            return self._document
        if self._for_readers is None:
            kept = for_readers(self._result["warnings"])
            is_same = kept == self._result["warnings"]
            self._for_readers = (
                self._document if is_same else codec.dumps(self._result | {"warnings": kept})
            )
        return self._for_readers

    def body(self, key: Key, stale: bool) -> bytes:
        """As `GET /federations` gives it."""
        run, only, variant = self.run, views.narrowed_to(key, self.run), (key.role, stale)
        if only is None and variant in self._bodies:
            return self._bodies[variant]
        stamp = {"run_id": run and run.id, "computed_at": run and run.finished_at, "stale": stale}
        if only is None:
            self._bodies[variant] = b"%b,%b" % (codec.dumps(stamp)[:-1], self.whole(key)[1:])
            return self._bodies[variant]
        return codec.dumps(stamp | self._part_of(only))

    def own_run(self, only: str) -> Document:
        """As `GET /runs/{id}` gives it to an operator."""
        assert self.run
        options = codec.loads(self.run.options) | {"structure": None}
        hidden = {"options": options, "summary": None, "result": self._part_of(only)}
        return run_document(self.run) | hidden
