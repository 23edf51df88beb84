"""Tables of events, in the form in which they are imported."""

import datetime
from collections.abc import Iterator

from gaitportal.accounts.models import User
from gaitportal.events.kinds import WITHDRAWALS, EventKind
from gaitportal.exchange.models import DateShiftKey
from gaitportal.studies.models import Study

SIMULATED_COLUMN, SHIFTED_COLUMN = "simulated", "dates_shifted"


def event_rows(
    user: User, study: Study, kind: EventKind, *, shift_dates: bool = False
) -> Iterator[list[object]]:
    """The names of the columns, then one row per event. Dates shift as they do in the other exports."""
    fields = kind.model.entered_fields
    marks = [SIMULATED_COLUMN] * study.simulated + [SHIFTED_COLUMN] * shift_dates
    key = DateShiftKey.objects.get_or_create(study=study)[0] if shift_dates else None
    yield ["site", "participant", *fields, *marks]
    rows, who = kind.rows(user, study), ("participant__site__code", "participant__code")
    if kind is WITHDRAWALS:
        rows = rows.exclude(participant__withdrawal_date=None)
    for pk, *cells in rows.order_by(*who, *kind.identity[:1], "pk").values_list("participant", *who, *fields):
        shift = key.shift(pk) if key else datetime.timedelta()
        yield [
            *(cell - shift if isinstance(cell, datetime.date) else cell for cell in cells),
            *["yes"] * len(marks),
        ]
