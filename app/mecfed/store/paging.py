"""Lists, a page at a time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, func, select

Row = Mapping[Any, Any]


@dataclass(frozen=True)
class Paging:
    limit: int = 100
    cursor: int | None = None

    def fetch(
        self,
        connection: Connection,
        query: Select[Any],
        by: ColumnElement[int],
        newest_first: bool = False,
        private: bool = False,
    ) -> tuple[Sequence[Row], int | None]:
        """The page's rows, and the cursor of the next page if there is one.

        In a `private` list the cursor counts the list's own rows. `by` counts everybody's, and
        trying cursors would tell how many of those there are, and in what order.
        """
        if private:
            numbered = query.add_columns(
                func.row_number().over(order_by=by).label("place")
            ).subquery()
            rows, cursor = self.fetch(connection, select(numbered), numbered.c.place, newest_first)
            return [{name: row[name] for name in row if name != "place"} for row in rows], cursor
        if self.cursor is not None:
            query = query.where(by < self.cursor if newest_first else by > self.cursor)
        query = query.order_by(by.desc() if newest_first else by).limit(self.limit + 1)
        rows = connection.execute(query).mappings().all()
        return rows[: self.limit], rows[-2][by] if len(rows) > self.limit else None
