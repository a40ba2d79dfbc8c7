"""Matching a matrix's labels to MSPs."""

import difflib
from collections.abc import Iterable

from app.model.fields import clean_id, id_key


class Labels:
    def __init__(self, in_order: list[str], others: Iterable[str], from_registry: bool) -> None:
        self.in_order = in_order  # what the rows and columns of an unlabelled matrix stand for
        self.from_registry = from_registry
        self.ids = {id_key(msp_id): msp_id for msp_id in (*others, *in_order)}

    def __len__(self) -> int:
        return len(self.in_order)

    def __contains__(self, label: object) -> bool:
        return self.key(str(label)) is not None

    def key(self, label: str) -> str | None:
        try:
            key = id_key(clean_id(label))
        except ValueError:
            return None
        return key if key in self.ids else None

    def nearest(self, label: str) -> str | None:
        near = difflib.get_close_matches(label[:64].lower(), self.ids, 1, cutoff=0)
        return self.ids[near[0]] if near else None
