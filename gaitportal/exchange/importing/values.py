"""From a column's text to values. What could be read two ways is a question, never a guess."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from analysis.errors import InputError
from analysis.i18n import joined, tr
from analysis.readers.tables import (
    MISSING_WORDS,
    Ambiguous,
    Measurement,
    absence_meant,
    day_comes_first,
    measurement_decimal_mark,
    parse_date,
    parse_measurement,
    parse_value,
)
from analysis.readers.tables.numbers import DecimalMark
from analysis.scales import UNABLE
from gaitportal.exchange.importing import redcap
from gaitportal.exchange.importing.choices import matching_choice
from gaitportal.exchange.importing.conversions import UnitConversion
from gaitportal.exchange.importing.labels import CodeLabels, number_or_none, rating_in
from gaitportal.exchange.importing.mapping import ImportMapping
from gaitportal.exchange.importing.sheet import RuleCells
from gaitportal.exchange.importing.timing import time_point_meant
from gaitportal.exchange.targets import CellValue, ColumnTarget

_MAY_BE_THOUSANDS = re.compile(r"(?<![\d.,])[1-9]\d{0,2}[.,]\d{3}(?![\d.,])")
# Not 1.234, whose point may group thousands.
_PLAIN_NUMBER = re.compile(r"-?(?![1-9][0-9]{0,2}\.[0-9]{3}$)[0-9]{1,15}(?:\.[0-9]+)?")
_DATE_ORDER_NOTES = {
    True: tr("Dates were read with the day first, because some of them allow no other order."),
    False: tr("Dates were read with the month first, because some of them allow no other order."),
}


@dataclass(frozen=True)
class MappingQuestion:
    topic: str
    """The setting that answers it, such as `unit`, `day_first` or `decimal`."""
    text: str


def about_column(name: str, message: str) -> str:
    """A message with the name of the column that it concerns."""
    return tr("“{name}”: {message}", name=name, message=message)


class MissingCodes:
    """The code 99 is also the cell `99.0`."""

    def __init__(self, codes: Iterable[str]) -> None:
        self._texts = {code.strip().casefold() for code in codes}
        self._numbers = {number_or_none(code) for code in self._texts} - {None}

    def __bool__(self) -> bool:
        return bool(self._texts)

    def __contains__(self, text: str) -> bool:
        return text.casefold() in self._texts or bool(self._numbers and number_or_none(text) in self._numbers)


class ColumnReader:
    """Reads the cells of one source as values of its target. A missing value is None."""

    def __init__(
        self, source: RuleCells, target: ColumnTarget, mapping: ImportMapping, decimal: DecimalMark | None
    ) -> None:
        self.source, self.rule, self.target, self.mapping = source, source.rule, target, mapping
        self._usual_decimal = decimal
        self._codes = MissingCodes([*mapping.missing_codes, *self.rule.missing_codes])
        self.labels = CodeLabels(source.field.labels, target, source.distinct)
        self.conversion = UnitConversion(source, target, self.labels, self._measurements)

    def read(self, text: str) -> CellValue:
        """Raises InputError."""
        if self.target.kind == "choice":
            return self.choice(text)
        if text in self.rule.saved_as:
            return self._recoded(self.rule.saved_as[text])
        if self.is_blanked(text):
            return None
        meant = self._meaning(text)
        if self.target.kind == "text":
            return meant or None
        if absence := self._absence(meant):
            return UNABLE if absence == UNABLE and self.target.allows_unable else None
        try:
            value = self._parse(meant)
        except InputError as error:
            raise self._clearer_error(text, meant) or error from None
        if self.labels.recodes and meant == text and not self.labels.label(text):
            raise InputError(tr("The dictionary has no code “{text}”. Correct or recode it.", text=text[:40]))
        return value

    def plain_values(self) -> dict[str, float]:
        """What `read` gives for the numbers that are saved as they are written: most of a large table."""
        if not self._plain_texts or self.conversion.changes_numbers or self.conversion.has_timed_cells:
            return {}
        return dict(zip(self._plain_texts, map(float, self._plain_texts), strict=True))

    def choice(self, text: str) -> str | None:
        if not text or self.is_left_out(text):
            return None
        if text in self.rule.saved_as:
            if found := matching_choice(self.rule.saved_as[text], self.target):
                return found
        elif text in self.rule.values:
            if self.rule.values[text] in self.target.choices:
                return self.rule.values[text]
        elif self.is_blanked(text):
            return None
        elif found := matching_choice(self.labels.meaning(text), self.target) or self._aliases.get(text):
            return found
        elif self._absence(self.labels.meaning(text)):
            return None
        error = tr("“{text}” is not a known value of “{label}”.", text=text[:60], label=self.target.label)
        if self.target.key == "site":
            error = tr("“{text}” is not one of your sites.", text=text[:60])
        raise InputError(joined([error, tr("Correct it, or choose what it stands for under Values.")]))

    def is_left_out(self, text: str) -> bool:
        return self.rule.saved_as.get(text, self.rule.values.get(text)) == ""

    def is_blanked(self, text: str) -> bool:
        """Whether the text is one of the column's codes for a missing value."""
        return text not in self.rule.saved_as and self.rule.values.get(text, text) in self._codes

    def is_missing(self, text: str) -> bool:
        return self.is_blanked(text) or bool(self._absence(self._meaning(text)))

    def could_be_real(self, code: str) -> bool:
        """Whether a code for a missing value is also a believable value of this column."""
        if self.target.kind == "choice":
            return matching_choice(self.labels.meaning(code), self.target) is not None
        if self.target.kind != "number":
            return False
        try:
            number = self._number(self.labels.meaning(code))
        except InputError:
            return self.conversion.needs_distance and 0 < (number_or_none(code) or 0) < 200
        if self.target.usual:
            return self.target.usual[0] <= number <= self.target.usual[1]
        others = {number_or_none(text, self._decimal) for text in self.source.distinct}
        rest = [other for other in others if other is not None and other != number]
        # Without known limits, a code is told from the data only by being far from all of it.
        reach = 3 * max(map(abs, rest), default=abs(number))
        return (-reach if min(rest, default=0) < 0 else 0) <= number <= reach

    @cached_property
    def words(self) -> list[str]:
        """The words in place of a value, each of which means either missing or unable."""
        if self.target.kind == "text" or self.target.level == "key":
            return []
        texts = (text for text in self.source.distinct if not re.search(r"\d", self._meaning(text)))
        return [word for text in texts if (word := self._absence_word(text))]

    @property
    def question(self) -> MappingQuestion | None:
        """What must be answered before the column can be read."""
        name, conversion = self.rule.name, self.conversion
        if self.target.kind == "date" and self.mapping.day_first is None and (doubt := self.date_doubt):
            return MappingQuestion("day_first", about_column(name, doubt))
        if self.target.kind != "number":
            return None
        if self.mapping.decimal is None and (doubt := self.decimal_doubt):
            return MappingQuestion("decimal", about_column(name, doubt))
        if conversion.options and not conversion.unit:
            return MappingQuestion("unit", about_column(name, conversion.advice))
        if conversion.needs_distance and not self.rule.timed_distance_m:
            return MappingQuestion(
                "timed_distance_m", tr("“{name}” holds times. Enter the timed distance.", name=name)
            )
        return None

    @cached_property
    def date_doubt(self) -> str:
        try:
            if day_comes_first(self._filled.values()) is not None:
                return ""
        except Ambiguous as error:
            return joined([error, tr("Choose the correct order, then correct the other dates.")])
        for text in self._filled.values():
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
            self._shown_decimal  # noqa: B018
        except Ambiguous:
            text = next(filter(_MAY_BE_THOUSANDS.search, self._filled.values()), "1,234")
            return tr("“{text}” could be a decimal or a whole number. Choose the decimal mark.", text=text)
        return ""

    @property
    def note(self) -> str:
        """What someone who confirms the import should know about how the column was read."""
        if self.target.kind == "date" and self.mapping.day_first is None and self._day_first is not None:
            return _DATE_ORDER_NOTES[self._day_first]
        if self.target.kind != "number":
            return ""
        if self.labels.recodes:
            return tr("The dictionary's codes differ from the numbers in its labels. The labels are saved.")
        return self.conversion.note

    @cached_property
    def _filled(self) -> dict[str, str]:
        """What each text that holds a value, and is not a plain number, stands for."""
        plain = self._plain_texts
        texts = (
            text for text in self.source.distinct if text not in plain and text not in self.rule.saved_as
        )
        meanings = ((text, self._meaning(text)) for text in texts if not self.is_blanked(text))
        return {text: meant for text, meant in meanings if not self._absence(meant)}

    @cached_property
    def _plain_texts(self) -> dict[str, str]:
        """The numbers that have one reading and stand for themselves."""
        if self.target.kind != "number" or self.labels:
            return {}
        texts = list(filter(_PLAIN_NUMBER.fullmatch, self.source.distinct))
        if self._codes:
            texts = [text for text in texts if text not in self._codes]
        plain = dict(zip(texts, texts, strict=True))
        for text in (*self.rule.saved_as, *self.rule.values, *self.mapping.words):
            plain.pop(text, None)
        return plain

    @cached_property
    def _shown_decimal(self) -> DecimalMark | None:
        plain = self._plain_texts
        # All that the plain numbers can show is a decimal point, and how small the column's values are.
        shown = [*islice((text for text in plain if "." in text), 1)]
        shown += [min(plain, key=lambda text: abs(float(text)))] if plain else []
        return measurement_decimal_mark([*shown, *self._filled.values()], self._usual_decimal)

    @cached_property
    def _decimal(self) -> DecimalMark | None:
        return self.mapping.decimal if self.decimal_doubt else self._shown_decimal

    @cached_property
    def _day_first(self) -> bool | None:
        if self.mapping.day_first is None:
            with suppress(Ambiguous):
                return day_comes_first(self._filled.values())
        return self.mapping.day_first

    @cached_property
    def _aliases(self) -> dict[str, str]:
        """Words such as admission and discharge, if each name in the column gets its own time point."""
        if self.target.key != "time_point":
            return {}
        points, found = list(self.target.choices), {}
        for text, meant in self._filled.items():
            point = matching_choice(meant, self.target) or time_point_meant(redcap.event_label(meant), points)
            if point is None:
                return {}
            found[text] = point
        names = {redcap.event_label(meant).casefold() for meant in self._filled.values()}
        return found if len(set(found.values())) == len(names) else {}

    def _meaning(self, text: str) -> str:
        """What the user chose for a code replaces the dictionary's label."""
        replacement = self.rule.values.get(text, text)
        return self.labels.meaning(text) if replacement == text else replacement

    def _absence(self, text: str) -> str | None:
        word = text.casefold()
        if word == UNABLE and self.target.allows_unable:
            return UNABLE
        chosen = None if self.target.level == "key" else self.mapping.words.get(word)
        return chosen or ("missing" if word in MISSING_WORDS else None)

    def _absence_word(self, text: str) -> str | None:
        meant = self._meaning(text)
        is_settled = text in self.rule.saved_as or text in self.rule.values or self.is_blanked(text)
        if is_settled or (meant.casefold() == UNABLE and self.target.allows_unable):
            return None
        if self.target.kind == "choice":
            is_word = meant.casefold() not in MISSING_WORDS and not matching_choice(meant, self.target)
            return meant if is_word and absence_meant(meant) else None
        with suppress(InputError):
            self._parse(meant)
            return None
        return meant if absence_meant(meant) or not self.labels.label(text) else None

    def _clearer_error(self, text: str, meant: str) -> InputError | None:
        if absence_meant(meant):
            return InputError(
                tr("Under Values, choose whether “{text}” means missing or unable.", text=meant[:60])
            )
        if meant != text and meant == self.labels.label(text) and not re.search(r"^\d+ ?/", meant):
            error = tr(
                "The code {code} stands for “{text}”, which is not a valid value.", code=text, text=meant[:60]
            )
            return InputError(joined([error, tr("Under “Recoded values”, enter what to save for it.")]))
        return None

    def _parse(self, text: str) -> CellValue:
        if self.target.kind == "number":
            return self._number(text)
        return _year(text) if self.target.kind == "year" else parse_date(text, self._day_first)

    def _number(self, text: str) -> float:
        return self.conversion.value(self._rating(text), self._decimal)

    def _rating(self, text: str) -> str:
        return (self.target.ratings and rating_in(text)) or text

    def _recoded(self, text: str) -> CellValue:
        target = self.target
        if not text or target.kind == "text":
            return text or None
        if text.casefold() == UNABLE and target.allows_unable:
            return UNABLE
        if target.kind == "number":
            return parse_value(text, unit=target.unit, maximum=target.highest_score)
        return self._parse(text)

    def _measurements(self) -> list[Measurement]:
        """Each cell's number as it is written, before any conversion."""
        found = {}
        for text, meant in (self._plain_texts | self._filled).items():
            with suppress(InputError):
                found[text] = parse_measurement(self._rating(meant), self._decimal)
        return [found[text] for text in self.source.texts if text in found]


def _year(text: str) -> int:
    """A year, or the year of a date, for which the order of day and month does not matter."""
    if match := re.fullmatch(r"([0-9]{4})([.,]0+)?", text):
        return int(match[1])
    with suppress(InputError):
        try:
            return parse_date(text).year
        except Ambiguous:
            return parse_date(text, day_first=True).year
    raise InputError(tr("“{text}” is neither a four-digit year nor a date.", text=text[:40]))
