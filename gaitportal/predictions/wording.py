"""A model's columns and values in the words of the pages."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from gaitportal.core.templatetags.pages import number
from gaitportal.measures.definitions import Measure
from gaitportal.predictions.offer import DETAIL_CATEGORIES

SESSION, PERSON = "session_id", "participant_id"
OTHER_COLUMNS = {
    "site": "Site",
    "group": "Group",
    "sex": "Sex",
    "age_years": "Age",
    "rate_hz": "Sampling rate",
    "duration_s": "Record length",
}
LONGEST_LIST = 8


def column_labels(measures: Iterable[Measure]) -> dict[str, str]:
    return OTHER_COLUMNS | {measure.key: measure.label for measure in measures}


def with_labels(text: str, labels: Mapping[str, str]) -> str:
    """Replace the keys that the learning engine quotes, or puts in brackets, by their labels."""
    return re.sub(r"(?<=['(])\w+(?=[')])", lambda match: labels.get(match[0], match[0]), text)


def category_name(key: str, value: str) -> str:
    return str(DETAIL_CATEGORIES.get(key, {}).get(value, value))


def value_text(measure: Measure, value: Any) -> str:
    if value is None:
        return "missing"
    if measure.categorical:
        return category_name(measure.key, value).lower() if measure.kind == "detail" else str(value)
    return f"{number(value)} {measure.unit}".strip()


def listed(names: list[str]) -> str:
    """Labels hold commas, so semicolons part them."""
    more = len(names) - LONGEST_LIST
    return "; ".join(names[:LONGEST_LIST]) + (f"; and {more} more" if more > 0 else "")
