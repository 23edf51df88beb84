"""Observing, or refusing, the writes of one request."""

from typing import Any

from django.db import OperationalError, connection, transaction

from gaitportal.core.lock_waits import WRITES, Execute


class WriteWatcher:
    """A wrapper for `connection.execute_wrapper` that tells whether anything but a session was saved."""

    def __init__(self) -> None:
        self._has_committed = False

    def __call__(
        self, execute: Execute, sql: str, params: object, many: bool, context: dict[str, Any]
    ) -> object:
        result = execute(sql, params, many, context)
        adds, changes = sql.startswith(("INSERT", "COPY")), sql.startswith(("UPDATE", "DELETE"))
        # SQLite counts the rows of INSERT ... RETURNING only once they are fetched.
        if (adds or (changes and context["cursor"].rowcount)) and '"django_session"' not in sql:
            transaction.on_commit(self._note_commit)
        return result

    @property
    def has_saved(self) -> bool:
        """Inside an outer transaction, a write counts as saved unless it was rolled back."""
        return self._has_committed or any(self._note_commit in hook for hook in connection.run_on_commit)

    def _note_commit(self) -> None:
        self._has_committed = True


def refuse_writes(cause: Exception, execute: Execute, sql: str, *rest: object) -> object:
    """A wrapper under which each write fails at once, as the one that raised `cause` did."""
    if sql.startswith(WRITES):
        raise OperationalError("The request could not be claimed.") from cause
    return execute(sql, *rest)
