"""The option `table`."""

from typing import TypeVar

from mecfed.files.source import Source, quoted, some

Table = TypeVar("Table")


def chosen(source: Source, tables: list[Table], titles: list[str]) -> list[Table]:
    """The one table that the user asks for, or else all."""
    wanted = (source.options.table or "").strip().casefold()
    if not wanted or len(tables) < 2 or source.part not in ("latency", "link_cost"):
        return tables
    for names in [title.casefold() for title in titles], [str(n + 1) for n in range(len(tables))]:
        if wanted in names:
            return [tables[names.index(wanted)]]
    listed = [f"{number} {quoted(title)}" for number, title in enumerate(titles, 1)]
    raise source.refusal(f"the option table names none of its tables: {some(listed, most=20)}")
