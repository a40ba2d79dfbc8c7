"""What each role sees of a run. All of its privacy is decided in this folder.

A view takes `only`: the MSP to whose lines it is narrowed, or None for all of it.
"""

from mecfed.model.api.keys import Key
from mecfed.model.fields import id_key
from mecfed.model.terms import Terms
from mecfed.store.runs import Run
from mecfed.store.state import State

# No id, so nothing names it.
_NOBODY = "/"


def owns(key: Key, run: Run) -> bool:
    """Whether the key may see a run's market, and cancel it."""
    return key.role == "admin" or key.id == run.owner


def may_see(key: Key, run: Run, current: State) -> bool:
    """Any key may look up what is or was in force."""
    return owns(key, run) or bool(run.was_published) or run.number == current.published_run


def hides_consent(key: Key, run: Run | None) -> bool:
    """A reader sees a whole result, but not whom an MSP allows or denies."""
    return key.role == "reader" and not (run and owns(key, run))


def is_of_another_firm(key: Key, run: Run | None) -> bool:
    """Whether an operator's id stands for an earlier or a later firm in this run."""
    version = run.registry_version if run else None
    return key.firm is not None and version is not None and not key.firm.is_in(version)


def narrowed_to(key: Key, run: Run | None) -> str | None:
    """An operator sees what names its MSP, except in a market that it sent itself."""
    if is_of_another_firm(key, run):
        return _NOBODY
    return None if run and owns(key, run) else key.msp


def terms_for(key: Key, terms: Terms) -> Terms:
    """Of a given structure, an operator sees only its own federation."""
    options = terms.run_options or {}
    if not (key.msp and options.get("structure")):
        return terms
    own = _NOBODY if key.former else id_key(key.msp)
    structure = [members for members in options["structure"] if own in map(id_key, members)]
    return terms.model_copy(update={"run_options": options | {"structure": structure}})
