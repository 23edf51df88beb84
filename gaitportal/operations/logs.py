"""One JSON object a line, without participant data.

Values reach logs through addresses and through exceptions' messages. So a request is logged by its
route's pattern, and an exception by its type and the lines of code that it passed through.
"""

import json
import logging
import traceback
from datetime import UTC, datetime
from pathlib import Path

_STANDARD_FIELDS = {*vars(logging.makeLogRecord({})), "message", "asctime"}
# Our own messages hold ids alone, and the broker never sees more than a queue's name.
_WITHOUT_DATA = ("gaitportal", "celery.worker.consumer", "kombu")

# Otherwise a line that finds no room on the disk is printed with a traceback, and with its arguments.
logging.raiseExceptions = False


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry: dict[str, object] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "pid": record.process,
        }
        if hasattr(record, "request"):
            entry |= _request_fields(record)
        elif record.name.startswith(_WITHOUT_DATA):
            extra = {key: value for key, value in vars(record).items() if key not in _STANDARD_FIELDS}
            entry |= {"message": record.getMessage(), **extra}
        elif record.name == "py.warnings":
            entry["message"] = record.getMessage().partition("Warning: ")[0] + "Warning"
        else:
            # A library's arguments may be anything, so its message keeps the placeholders.
            entry["message"] = record.msg if isinstance(record.msg, str) else type(record.msg).__name__
        if record.exc_info and record.exc_info[1]:
            entry["exceptions"] = _exception_chain(record.exc_info[1])
        return json.dumps(entry, default=str)


def _request_fields(record: logging.LogRecord) -> dict[str, object]:
    from gaitportal.core.addresses import client_address  # The supervisor logs without Django.

    request = vars(record)["request"]
    return {
        "message": "Request not served",
        "method": getattr(request, "method", None),
        "route": getattr(getattr(request, "resolver_match", None), "route", None),
        "status": getattr(record, "status_code", None),
        "user": _user_id(request),
        "address": client_address(request) if hasattr(request, "META") else None,
    }


def _user_id(request: object) -> int | None:
    """From what the request has loaded already: the database may be what failed."""
    if token := getattr(request, "api_token", None):
        return token.user_id
    return getattr(getattr(request, "_cached_user", None), "pk", None)


def _exception_chain(last: BaseException) -> list[dict[str, object]]:
    chain: list[BaseException] = []
    error: BaseException | None = last
    while error and error not in chain:
        chain.append(error)
        error = error.__cause__ or error.__context__
    return [_describe(error) for error in chain]


def _describe(error: BaseException) -> dict[str, object]:
    frames = traceback.extract_tb(error.__traceback__)
    description: dict[str, object] = {
        "type": type(error).__name__,
        "at": [f"{Path(*Path(frame.filename).parts[-3:])}:{frame.lineno} {frame.name}" for frame in frames],
    }
    if isinstance(error, OSError) and error.strerror:
        description["cause"] = error.strerror
    elif code := getattr(error, "sqlite_errorname", None) or getattr(error, "sqlstate", None):
        description["cause"] = code
    return description
