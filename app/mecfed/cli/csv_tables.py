"""A solved market's tables as CSV."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from mecfed import game
from mecfed.files import export
from mecfed.forks import cached_property


@dataclass
class CsvTables:
    """Works out only what is asked for. `warnings` are the invoices', once they are made."""

    market: game.Market
    options: game.Options
    solved: game.Solved
    warnings: list[str] = field(default_factory=list)

    @cached_property
    def _federations(self) -> list[dict[str, Any]]:
        return [federation.model_dump() for federation in self.solved.result.federations]

    @cached_property
    def _invoices(self) -> bytes:
        solved = self.solved
        made = game.accounts_of(
            self.market, self.options, solved.result, solved.schedule
        ).invoices()
        self.warnings += made.warnings
        return export.invoices_csv(made.model_dump()["items"], self.market.terms)

    def parts(self, table: export.Table) -> Iterable[bytes]:
        if table == "schedule":
            return export.schedule_parts(self.solved.schedule)
        if table == "invoices":
            return [self._invoices]
        return [export.to_csv(self._federations, table)]
