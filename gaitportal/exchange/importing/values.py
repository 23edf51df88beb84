"""From a column's text to values. What could be read two ways is a question, never a guess."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from analysis.errors import InputError
from analysis.readers.tables import (
    MISSING_WORDS,
    Ambiguous,
    day_comes_first,
    decimal_mark,
    parse_date,
    parse_number,
)
from analysis.readers.tables.numbers import DecimalMark
from analysis.scales import SCALES, UNABLE
from gaitportal.exchange.importing import redcap
from gaitportal.exchange.importing.mapping import UNITS, Mapping
from gaitportal.exchange.importing.sheet import Source
from gaitportal.exchange.targets import Target, squeezed

LARGEST_IN_METRES = 3
_OTHER_WORDS = {
    "sex": {"f": "female", "woman": "female", "m": "male", "man": "male"},
    "unable": {"1": "yes", "true": "yes", "y": "yes", "0": "no", "false": "no", "n": "no"},
}


@dataclass(frozen=True)
class Question:
    topic: str
    """The setting that answers it: `unit`, `day_first` or `decimal`."""
    text: str


class Reader:
    """Reads the cells of one source as values of its target. A missing value is None."""

    def __init__(self, source: Source, target: Target, mapping: Mapping, decimal: DecimalMark | None) -> None:
        self.source, self.rule, self.target, self.mapping = source, source.rule, target, mapping
        self._usual_decimal = decimal
        self._labels = dict(source.field.choices)
        self._codes = {code.strip().casefold() for code in mapping.missing_codes}
        self._code_numbers = {_number_or_none(code) for code in self._codes} - {None}

    def read(self, text: str) -> Any:
        """Raises InputError."""
        if self.target.kind == "choice":
            return self.choice(text)
        text = self.rule.values.get(text, text)
        if self.target.kind == "text":
            return None if not text or self._is_declared_missing(text) else text
        if self.is_missing(text):
            return None
        readers: dict[str, Callable[[str], Any]] = {"number": self._number, "year": _year, "date": self._date}
        return readers[self.target.kind](text)

    def is_missing(self, text: str) -> bool:
        return text.casefold() in MISSING_WORDS or self._is_declared_missing(text)

    def choice(self, text: str) -> str | None:
        if not text or self.rule.values.get(text) == "":
            return None
        if text in self.rule.values:
            if self.rule.values[text] in self.target.choices:
                return self.rule.values[text]
        elif self._is_declared_missing(text):
            return None
        elif (found := self._matching_choice(self._labels.get(text, text))) is not None:
            return found
        elif self.is_missing(text):
            return None
        kinds = {"site": "one of your sites", "time_point": "a time point", "group": "a group"}
        what = kinds.get(self.target.key, f"a known value of {self.target.label}")
        raise InputError(f"“{text[:60]}” is not {what}. Mend it, or say under Values what it stands for.")

    @property
    def question(self) -> Question | None:
        """What must be answered before the column can be read."""
        name = f"“{self.rule.name}”"
        if self.target.kind == "date" and self.mapping.day_first is None and (doubt := self.date_doubt):
            return Question("day_first", f"{name}: {doubt}")
        if self.target.kind != "number":
            return None
        if self.mapping.decimal is None and (doubt := self.decimal_doubt):
            return Question("decimal", f"{name}: {doubt}")
        if self.target.key in UNITS and self.numbers and self.rule.unit not in UNITS[self.target.key]:
            return Question("unit", f"{name}: {self.unit_advice}")
        return None

    @cached_property
    def filled(self) -> list[str]:
        return [text for text in self.source.distinct if not self.is_missing(text)]

    @cached_property
    def numbers(self) -> list[float]:
        """Each cell's number as it is written, before any conversion."""
        found = {text: _number_or_none(text, self._decimal) for text in self.filled}
        return [number for text in self.source.texts if (number := found.get(text)) is not None]

    @property
    def evident_unit(self) -> str:
        """The unit or coding, if the column's values allow only one."""
        if self.target.key == "fac":
            ends = {0, 6} & set(self.numbers)
            return "" if len(ends) != 1 else "0-5" if 0 in ends else "1-6"
        large = {number > LARGEST_IN_METRES for number in self.numbers}
        return "" if len(large) != 1 else "cm" if True in large else "m"

    @property
    def unit_advice(self) -> str:
        if self.target.key == "fac":
            return "Some sheets code this scale from 0 to 5 and others from 1 to 6. Say which this one uses."
        large = [number for number in self.numbers if number > LARGEST_IN_METRES]
        small = [number for number in self.numbers if number <= LARGEST_IN_METRES]
        if not (large and small):
            return "Say whether it is in metres or centimetres."
        return (
            f"It seems to mix two units: {len(small)} values look like metres (such as {small[0]:g}) and "
            f"{len(large)} like centimetres (such as {large[0]:g}). Say how to read them."
        )

    @cached_property
    def date_doubt(self) -> str:
        try:
            if day_comes_first(self.filled) is not None:
                return ""
        except Ambiguous as error:
            return f"{error} Say which is right, then mend the others."
        for text in self.filled:
            try:
                parse_date(text)
            except Ambiguous as error:
                return str(error)
            except InputError:
                continue
        return ""

    @cached_property
    def decimal_doubt(self) -> str:
        try:
            decimal_mark(self.filled, self._usual_decimal)
        except Ambiguous as error:
            return f"{str(error).partition('. Save')[0]}. Say which sign marks decimals."
        return ""

    @property
    def note(self) -> str:
        """What someone who confirms the import should know about how the column was read."""
        if self.target.kind == "date" and self.mapping.day_first is None and self._day_first is not None:
            return f"Dates were read with the {'day' if self._day_first else 'month'} first, as some show."
        if self.target.kind != "number":
            return ""
        if self.rule.unit == "mixed":
            count = sum(number > LARGEST_IN_METRES for number in self.numbers)
            return f"The column mixes two units: {count} values were converted from centimetres to metres."
        for code, label in self._labels.items():
            stated = re.search(r"\d+(?:[.,]\d+)?", label)
            if stated and _number_or_none(stated[0]) != _number_or_none(code):
                used = "labels" if self._labels_are_numbers else "codes"
                return (
                    f"The dictionary labels the code {code} as “{label}”. The {used} are the numbers saved."
                )
        return ""

    @cached_property
    def _decimal(self) -> DecimalMark | None:
        if self.decimal_doubt:
            return self.mapping.decimal
        return decimal_mark(self.filled, self._usual_decimal)

    @cached_property
    def _day_first(self) -> bool | None:
        if self.mapping.day_first is None:
            with suppress(Ambiguous):
                return day_comes_first(self.filled)
        return self.mapping.day_first

    @cached_property
    def _labels_are_numbers(self) -> bool:
        return all(_number_or_none(label) is not None for label in self._labels.values())

    def _is_declared_missing(self, text: str) -> bool:
        return text.casefold() in self._codes or bool(
            self._code_numbers and _number_or_none(text) in self._code_numbers
        )

    def _matching_choice(self, text: str) -> str | None:
        choices = self.target.choices
        if text in choices:
            return text
        if self.target.key == "time_point":
            text = redcap.event_label(text)
        text = _OTHER_WORDS.get(self.target.part or self.target.key, {}).get(text.casefold(), text)
        for form in (str.casefold, _loosely):
            found = [key for key, label in choices.items() if form(text) in (form(key), form(label))]
            if len(found) == 1 and form(text):
                return found[0]
        return None

    def _number(self, text: str) -> float | str:
        scale = SCALES.get(self.target.key)
        if scale and scale.allows_unable and text.casefold() == UNABLE:
            return UNABLE
        if text in self._labels and self._labels_are_numbers:
            text = self._labels[text]
        number = parse_number(text, self._decimal)
        unit = self.rule.unit if self.rule.unit in UNITS.get(self.target.key, ()) else ""
        if unit == "cm" or (unit == "mixed" and number > LARGEST_IN_METRES):
            return round(number / 100, 12)
        return number - 1 if unit == "1-6" else number

    def _date(self, text: str) -> Any:
        return parse_date(text, self._day_first)


def _loosely(text: str) -> str:
    """Without spaces, hyphens and underscores, unless they could be a number's sign or part two numbers."""
    return text.casefold() if re.search(r"^-|\d[\W_]+\d|[^\w -]", text) else squeezed(text)


def _year(text: str) -> int:
    """A year, or the year of a date, for which the order of day and month does not matter."""
    if match := re.fullmatch(r"([0-9]{4})([.,]0+)?", text):
        return int(match[1])
    with suppress(InputError):
        try:
            return parse_date(text).year
        except Ambiguous:
            return parse_date(text, day_first=True).year
    raise InputError(f"{text[:40]!r} is neither a year with four digits nor a date.")


def _number_or_none(text: str, decimal: DecimalMark | None = None) -> float | None:
    try:
        return parse_number(text, decimal)
    except InputError:
        return None
