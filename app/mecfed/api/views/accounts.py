"""A run's invoice lines, and the heading that they share with its statements."""

from collections import defaultdict
from typing import Any

from mecfed import codec
from mecfed.model.fields import id_key
from mecfed.model.result import own_warnings
from mecfed.model.terms import Terms
from mecfed.store.runs import Run

Line = dict[str, Any]


def heading(run: Run | None, terms: Terms) -> dict[str, Any]:
    period = {"slots": terms.slots, "slot_minutes": terms.slot_minutes}
    times = {"starts_at": terms.starts_at, "ends_at": terms.ends_at}
    if run and run.first_slot:
        period["first_slot"] = run.first_slot
    return {"run_id": run and run.id, "currency": terms.currency, "period": period | times}


class InvoiceIndex:
    def __init__(self, document: bytes = b'{"items":[],"warnings":[]}') -> None:
        stored = codec.loads(document)
        self._lines: list[Line] = stored["items"]
        self._warnings: list[str] = stored["warnings"]
        self._by_msp: dict[str, list[Line]] = defaultdict(list)
        for line in self._lines:
            for end in "from", "to":
                self._by_msp[id_key(line[end])].append(line)

    def lines(self, only: str | None) -> list[Line]:
        return self._lines if only is None else self._by_msp.get(id_key(only), [])

    def warnings(self, only: str | None) -> list[str]:
        """`only` must be spelled as in the run."""
        return self._warnings if only is None else own_warnings(self._warnings, only)
