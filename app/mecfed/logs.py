"""Logs as one JSON object a line, on standard error."""

import json
import logging
import traceback
from contextvars import ContextVar
from datetime import UTC, datetime

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)

_log = logging.getLogger("mecfed")


def event(message: str, level: int = logging.INFO, **fields: object) -> None:
    """Log fixed words and named fields. No caller passes a key, a body or an amount."""
    if _log.isEnabledFor(level):
        _log.handle(logging.LogRecord(_log.name, level, "", 0, message, (fields or None,), None))


def failure(message: str, error: BaseException, **fields: object) -> None:
    event(message, logging.ERROR, **describe(error), **fields)


def describe(error: BaseException) -> dict[str, object]:
    """An error's kind and place. Its text is left out, because that may quote a profile."""
    frames = traceback.extract_tb(error.__traceback__)[-8:]
    return {
        "error": type(error).__name__,
        "stack": [f"{frame.filename}:{frame.lineno} in {frame.name}" for frame in frames],
    }


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        ours = record.name == _log.name
        line: dict[str, object] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.msg if ours else record.getMessage(),
        }
        if current := request_id.get():
            line["request_id"] = current
        if ours and isinstance(record.args, dict):
            line |= record.args
        if record.exc_info and record.exc_info[1]:
            line |= describe(record.exc_info[1])
        return json.dumps(line)


def configure(level: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter())
    # Libraries stay at WARNING: below that they log URLs and statements, which can hold secrets.
    quiet = max(logging.WARNING, logging.getLevelNamesMapping()[level])
    logging.basicConfig(level=quiet, handlers=[handler], force=True)
    logging.captureWarnings(True)
    _log.setLevel(level)
