"""Recognising REDCap's exports, and their events and repeats."""

import re
from dataclasses import dataclass

from analysis.errors import InputError
from analysis.readers.tables import Cells

EVENT, INSTRUMENT, INSTANCE = "redcap_event_name", "redcap_repeat_instrument", "redcap_repeat_instance"
ACCESS_GROUP = "redcap_data_access_group"
_STATUS_LABELS = {"Incomplete", "Unverified", "Complete"}


@dataclass(frozen=True)
class Contents:
    rows: int
    records: int
    events: int
    instances: int
    """Rows that are a repeat of a form or of an event."""
    form_instances: int
    access_groups: int


def column(cells: Cells, name: str) -> str | None:
    return next((each for each in cells.columns if each.lower() == name), None)


def is_raw_export(cells: Cells) -> bool:
    return any(
        name.lower().startswith("redcap_")
        or (name.lower().endswith("_complete") and set(cells.column(name)) <= {"", "0", "1", "2"})
        for name in cells.columns
    )


def refuse_labels_export(cells: Cells) -> None:
    has_status = "Complete?" in cells.columns and _STATUS_LABELS & set(cells.column("Complete?"))
    if has_status or any("(choice=" in name for name in cells.columns):
        raise InputError(
            "This is REDCap's export with labels, whose columns cannot be told apart safely. Export again "
            "and choose “CSV / Microsoft Excel (raw data)”; add the data dictionary to see the labels here."
        )


def contents(cells: Cells) -> Contents:
    def filled(name: str) -> list[str]:
        found = column(cells, name)
        return [text for text in cells.column(found) if text] if found else []

    return Contents(
        rows=len(cells.rows),
        records=len(set(cells.column(cells.columns[0])) - {""}),
        events=len(set(filled(EVENT))),
        instances=len(filled(INSTANCE)),
        form_instances=len(filled(INSTRUMENT)),
        access_groups=len(set(filled(ACCESS_GROUP))),
    )


def occasion(event: str, instance: str) -> str:
    """Each repeat is an occasion of its own, so that someone must say to which time point it belongs."""
    return ", ".join(filter(None, (event, instance and f"repeat {instance}")))


def event_label(text: str) -> str:
    """`visit_1` for `visit_1_arm_2` and for its first repeat. A later repeat keeps its whole name."""
    return re.sub(r"(_arm_\d+[a-z]?)?(, repeat 1)?$", "", text, count=1)
