"""The wide table as an SPSS or Stata file, with labels, dates and the reasons for missing scores."""

import math
import re
import tempfile
import textwrap
from array import array
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from enum import Enum
from itertools import islice
from pathlib import Path
from string import digits
from typing import TYPE_CHECKING

from analysis.errors import InputError
from analysis.i18n import tr
from gaitportal.exchange.exporting import tables
from gaitportal.exchange.exporting.contents import WITHHELD, ExportContents
from gaitportal.exchange.exporting.files import file_chunks
from gaitportal.exchange.exporting.sizes import wide_row_count
from gaitportal.exchange.short_names import has_missing_reasons, spss_name, stata_name
from gaitportal.exchange.targets import YES_NO, ColumnTarget, score_key

if TYPE_CHECKING:
    import pandas as pd

MOST_CELLS = 20_000_000
"""The whole table is in memory while it is written."""
_BATCH_ROWS = 300
# pyreadstat writes a file only from the whole table. These first bytes begin the download meanwhile.
_SPSS_SIGNATURE, _STATA_SIGNATURE = b"$FL2@(#) SPSS DATA FILE", b"<stata_dta><header><release>118</release>"
_SPSS_EPOCH, _STATA_EPOCH, _DAY_S = date(1582, 10, 14), date(1960, 1, 1), 86_400
_SPSS_LABEL_BYTES, _SPSS_FILE_LABEL_BYTES, _SPSS_NOTE_BYTES = 255, 64, 80
_STATA_LABEL_BYTES, _VALUE_LABEL_BYTES = 80, 120
_UNSTORABLE = re.compile(r"[\x00\ud800-\udfff]")


class MissingReason(Enum):
    """Its label, its letter in Stata, and the last digit of its code in SPSS."""

    UNABLE = "Unable", "u", 1
    NOT_TESTED = "Not tested", "n", 2
    WITHHELD = "Withheld for double entry", "w", 3
    MISSED_VISIT = "Missed visit", "m", 4

    def __init__(self, label: str, letter: str, digit: int) -> None:
        self.label, self.letter, self.digit = label, letter, digit


@dataclass
class _Column:
    """Dates are held as ordinals, and categories as their codes."""

    target: ColumnTarget
    codes: dict[str, int]
    numbers: "array[float]" = field(default_factory=lambda: array("d"))
    texts: list[str] = field(default_factory=list)
    reasons: dict[int, MissingReason] = field(default_factory=dict)

    @property
    def is_text(self) -> bool:
        """A site stays its code: numbering the sites would differ between users who see different ones."""
        return self.target.kind == "text" or self.target.key == "site"

    def extend(self, values: Sequence[object]) -> None:
        if self.is_text:
            self.texts += ["" if value is None else _storable(str(value)) for value in values]
        elif self.target.kind == "choice":
            self.numbers.extend([math.nan if value is None else self._code(str(value)) for value in values])
        else:
            self.numbers.extend([math.nan if value is None else _number(value) for value in values])

    def _code(self, category: str) -> int:
        """A category that the study no longer lists gets the next code."""
        if category not in self.codes:
            self.codes[category] = max(self.codes.values(), default=0) + 1
        return self.codes[category]

    @property
    def used_reasons(self) -> list[MissingReason]:
        return sorted(set(self.reasons.values()), key=lambda reason: reason.letter)

    @property
    def value_labels(self) -> dict[float | str, str]:
        labels = self.target.choices
        return {
            code: _cut(str(labels.get(value, value)), _VALUE_LABEL_BYTES)
            for value, code in self.codes.items()
        }

    def series(self, epoch: date, units_per_day: int) -> "pd.Series":
        import pandas as pd

        if self.is_text:
            return pd.Series(self.texts, dtype=object)
        values = pd.Series(memoryview(self.numbers), dtype=float)
        return (values - epoch.toordinal()) * units_per_day if self.target.kind == "date" else values


def require_fit(contents: ExportContents, *, for_stata: bool) -> None:
    targets = _targets(contents)
    if (wide_row_count(contents) - 1) * len(targets) > MOST_CELLS:
        raise InputError(tr("This table is too large for an SPSS or Stata file. Export it as CSV."))
    names = [stata_name(target) if for_stata else spss_name(target.key) for target in targets]
    _require_distinct(names)
    with_labels = {
        name.casefold()
        for name, target in zip(names, targets, strict=True)
        if target.kind == "choice" or has_missing_reasons(target)
    }
    stems = {name[:end] for name in with_labels for end in range(len(name.rstrip(digits)), len(name))}
    if for_stata and stems & with_labels:
        # One name is another with digits after it. Only the data can tell whether their labels would clash.
        _stata_labels(_named(contents, names))


def spss_bytes(contents: ExportContents) -> Iterator[bytes]:
    """A reason is a user-missing value, from −991 down, or with more nines if real values reach that far."""
    yield _SPSS_SIGNATURE
    import pandas as pd
    import pyreadstat

    columns = _named(contents, [spss_name(target.key) for target in _targets(contents)])
    data, labels, formats, measures, missing = {}, {}, {}, {}, {}
    for name, column in columns.items():
        data[name] = values = column.series(_SPSS_EPOCH, _DAY_S)
        labels[name] = column.value_labels
        measures[name] = "nominal" if column.is_text or column.codes else "scale"
        if has_missing_reasons(column.target):
            first = -990
            while (values <= first).any():
                first = 10 * first - 90
            values.iloc[list(column.reasons)] = [first - reason.digit for reason in column.reasons.values()]
            labels[name] |= {first - reason.digit: reason.label for reason in MissingReason}
            missing[name] = [{"lo": first - len(MissingReason), "hi": first - 1}]
        if column.target.kind == "date":
            formats[name] = "SDATE10"
        elif not column.is_text:
            formats[name] = "F12.4" if (values.dropna() % 1).any() else "F8.0"
    notes = [part for line in tables.about(contents) for part in _lines(_storable(line), _SPSS_NOTE_BYTES)]
    with tempfile.TemporaryDirectory() as folder:
        pyreadstat.write_sav(
            pd.DataFrame(data, copy=False),
            path := Path(folder, "export.sav"),
            file_label=_cut(_file_label(contents), _SPSS_FILE_LABEL_BYTES),
            column_labels=[_spss_label(name, column.target) for name, column in columns.items()],
            row_compress=True,
            note=notes,
            variable_value_labels={name: own for name, own in labels.items() if own},
            missing_ranges=missing,
            variable_measure=measures,
            variable_format=formats,
        )
        yield from _rest_of(path, _SPSS_SIGNATURE)


def stata_bytes(contents: ExportContents) -> Iterator[bytes]:
    """For Stata 14 and later. A reason is an extended missing value, such as `.u`."""
    yield _STATA_SIGNATURE
    import pandas as pd
    import pyreadstat

    columns = _named(contents, [stata_name(target) for target in _targets(contents)])
    data, missing = {}, {}
    for name, column in columns.items():
        data[name] = column.series(_STATA_EPOCH, 1)
        if reasons := column.reasons:
            cells = [reasons[row].letter if row in reasons else value for row, value in enumerate(data[name])]
            data[name] = pd.Series(cells, dtype=object)
            missing[name] = [reason.letter for reason in column.used_reasons]
    with tempfile.TemporaryDirectory() as folder:
        pyreadstat.write_dta(
            pd.DataFrame(data, copy=False),
            path := Path(folder, "export.dta"),
            file_label=_cut(_file_label(contents), _STATA_LABEL_BYTES),
            column_labels=[_cut(column.target.full_label, _STATA_LABEL_BYTES) for column in columns.values()],
            version=14,
            variable_value_labels=_stata_labels(columns),
            missing_user_values=missing,
            variable_format={name: "%td" for name, column in columns.items() if column.target.kind == "date"},
        )
        yield from _rest_of(path, _STATA_SIGNATURE)


def _targets(contents: ExportContents) -> list[ColumnTarget]:
    return [*contents.keys, *contents.columns]


def _named(contents: ExportContents, names: list[str]) -> dict[str, _Column]:
    """The wide table's columns under these names."""
    columns = [_Column(target, _codes(target)) for target in _targets(contents)]
    keys = [column.target.key for column in columns]
    scores = [column for column in columns if has_missing_reasons(column.target)]
    rows, first = islice(tables.wide(contents), 1, None), 0
    while batch := list(islice(rows, _BATCH_ROWS)):
        cells = dict(zip(keys, zip(*batch, strict=True), strict=True))
        for column in columns:
            column.extend(cells[column.target.key])
        for column in scores:
            for row, value in enumerate(cells[column.target.key]):
                if value is None and (reason := _missing_reason(column.target.key, cells, row)):
                    column.reasons[first + row] = reason
        first += len(batch)
    return dict(zip(names, columns, strict=True))


def _stata_labels(columns: Mapping[str, _Column]) -> dict[str, dict[float | str, str]]:
    labels = {
        name: column.value_labels | {reason.letter: reason.label for reason in column.used_reasons}
        for name, column in columns.items()
        if column.codes or column.reasons
    }
    # These are the names that pyreadstat gives the sets of labels. Two alike would swap their labels.
    _require_distinct([f"{name}{place}" for place, name in enumerate(labels)])
    return labels


def _rest_of(path: Path, signature: bytes) -> Iterator[bytes]:
    """The file after its first bytes, which were sent before it was written."""
    with path.open("rb") as file:
        if file.read(len(signature)) != signature:
            raise RuntimeError(f"pyreadstat no longer begins its file with {signature!r}.")
        yield from file_chunks(file)


def _require_distinct(names: list[str]) -> None:
    if repeated := [name for name, count in Counter(map(str.casefold, names)).items() if count > 1]:
        raise InputError(
            tr("Two columns would have the name “{name}”. Export the table as CSV.", name=repeated[0])
        )


def _codes(target: ColumnTarget) -> dict[str, int]:
    """Categories count from 1 in the study's order, unless they are all whole numbers, or yes and no."""
    if target.key == "site":
        return {}
    if set(target.choices) == set(YES_NO):
        return {"no": 0, "yes": 1}
    if all(re.fullmatch(r"0|[1-9][0-9]{0,8}", value) for value in target.choices):
        return {value: int(value) for value in target.choices}
    return {value: code for code, value in enumerate(target.choices, start=1)}


def _missing_reason(scale: str, cells: Mapping[str, Sequence[object]], row: int) -> MissingReason | None:
    """Why a score's cell is empty. `cells` holds a batch of rows, column by column."""
    if WITHHELD.key in cells and scale in str(cells[WITHHELD.key][row] or "").split():
        return MissingReason.WITHHELD
    for key, reason in (
        (score_key(scale, "unable"), MissingReason.UNABLE),
        (score_key(scale, "not_tested_reason"), MissingReason.NOT_TESTED),
        ("missed_reason", MissingReason.MISSED_VISIT),
    ):
        if key in cells and cells[key][row] is not None:
            return reason
    return None


def _number(value: object) -> float:
    if isinstance(value, float | int):
        return value
    return value.toordinal() if isinstance(value, date) else float(str(value))


def _spss_label(name: str, target: ColumnTarget) -> str:
    key = "" if name == target.key else f" [{target.key}]"
    return _cut(target.full_label, _SPSS_LABEL_BYTES - len(key.encode())) + key


def _file_label(contents: ExportContents) -> str:
    return "SIMULATED: " * contents.study.simulated + contents.study.name


def _storable(text: str) -> str:
    return _UNSTORABLE.sub("", text)


def _cut(label: str, most_bytes: int) -> str:
    """The middle goes, since a label ends with its test and unit."""
    whole = _storable(str(label)).encode()
    if len(whole) <= most_bytes:
        return whole.decode()
    half = (most_bytes - 3) // 2
    return f"{whole[:half].decode(errors='ignore')}...{whole[-half:].decode(errors='ignore')}"


def _lines(text: str, most_bytes: int) -> list[str]:
    widest_letter = max(len(letter.encode()) for letter in text)
    lines = textwrap.wrap(text, most_bytes - 10)
    fits = all(len(line.encode()) <= most_bytes for line in lines)
    return lines if fits else textwrap.wrap(text, most_bytes // widest_letter)
