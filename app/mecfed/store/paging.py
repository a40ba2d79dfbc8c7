"""Lists, a page at a time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Column, Connection, RowMapping, Select


@dataclass(frozen=True)
class Paging:
    limit: int = 100
    cursor: int | None = None

    def fetch(
        self,
        connection: Connection,
        query: Select[Any],
        by: Column[int],
        newest_first: bool = False,
    ) -> tuple[Sequence[RowMapping], int | None]:
        """The page's rows, and the cursor of the next page if there is one."""
        if self.cursor is not None:
            query = query.where(by < self.cursor if newest_first else by > self.cursor)
        query = query.order_by(by.desc() if newest_first else by).limit(self.limit + 1)
        rows = connection.execute(query).mappings().all()
        return rows[: self.limit], rows[-2][by.name] if len(rows) > self.limit else None
