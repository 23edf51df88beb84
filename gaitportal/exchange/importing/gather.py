"""From rows to participants and sessions. Rows that agree are merged, and rows that disagree are errors."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import filterfalse
from typing import NamedTuple

from analysis.checks import odd_codes
from analysis.errors import InputError
from analysis.i18n import joined, tr
from analysis.readers.quoting import listed
from gaitportal.exchange.importing import redcap
from gaitportal.exchange.importing.mapping import ImportMapping
from gaitportal.exchange.importing.questions import questions, readers_of
from gaitportal.exchange.importing.recodings import Recodings
from gaitportal.exchange.importing.sheet import ImportSheet
from gaitportal.exchange.importing.values import ColumnReader
from gaitportal.exchange.targets import CellValue, ColumnTarget, StudyDesign, score_key
from gaitportal.studies.codes import SiteCodes, code_key
from gaitportal.studies.models import Participant

_UNREADABLE = "unreadable"
ReadValues = dict[str, CellValue | InputError]
"""What each distinct text of a column was read as."""
RowKey = tuple["TableRecord | None", int | str | None]
"""A row's participant and the id of its time point, which is empty if absent and None if left out."""
_NOT_DATA = ("withheld",)
_NO_TIME_POINT = tr("The row has values for a session, but no time point.")
_NO_SITE = tr(
    "The row names no site, and its code does not identify exactly one participant at your sites. "
    "Choose a site under Values."
)


class ImportFinding(NamedTuple):
    """An error or a warning. Without a row it is about a whole column, or the whole table."""

    row: int | None
    column: str
    message: str


class ImportedCell(NamedTuple):
    value: CellValue
    row: int
    column: str

    def finding(self, message: str) -> ImportFinding:
        return ImportFinding(self.row, self.column, message)


@dataclass(eq=False, slots=True)
class TableRecord:
    """What the table says of one participant or session, by target. `row` is the first that names it."""

    row: int
    cells: dict[str, ImportedCell] = field(default_factory=dict)
    sessions: dict[int, "TableRecord"] = field(default_factory=dict)
    is_named: bool = False
    """For a session: a row names it, so it is made even if it has no values."""


@dataclass
class TableContents:
    people: dict[tuple[int, str], TableRecord] = field(default_factory=dict)
    """By the site's id and the code."""
    targets: dict[str, ColumnTarget] = field(default_factory=dict)
    code_column: str = ""
    problems: list[ImportFinding] = field(default_factory=list)
    warnings: list[ImportFinding] = field(default_factory=list)
    recodings: Recodings = field(default_factory=Recodings)


def gather(design: StudyDesign, sheet: ImportSheet, mapping: ImportMapping) -> TableContents:
    """Everything that the table says, or else the questions that its mapping leaves open."""
    readers = readers_of(design, sheet, mapping)
    if asked := list(questions(design, mapping, readers)):
        return TableContents(problems=[ImportFinding(None, "", question.text) for question in asked])
    return _RowCollector(design, sheet, mapping, readers).run()


class _RowCollector:
    def __init__(
        self, design: StudyDesign, sheet: ImportSheet, mapping: ImportMapping, readers: list[ColumnReader]
    ) -> None:
        self.design, self.sheet, self.mapping = design, sheet, mapping
        self.keys = {reader.target.key: reader for reader in readers if reader.target.level == "key"}
        self.readers = [reader for reader in readers if reader.target.level != "key"]
        self.found = TableContents(
            targets={reader.target.key: reader.target for reader in self.readers},
            code_column=self.keys["participant"].source.column,
        )
        self.left_out: Counter[str] = Counter()
        people = Participant.objects.filter(site__in=design.site_ids).order_by("pk")
        self.enrolled = list(people.values_list("site", "code"))
        self.codes = {
            name: SiteCodes(code for site_id, code in self.enrolled if site_id == site.pk)
            for name, site in design.sites.items()
        }
        self.spellings: dict[tuple[str, str], str] = {}

    def run(self) -> TableContents:
        places = self._places()
        values = [self._read(reader) for reader in self.readers]
        disputed: dict[tuple[TableRecord, str], tuple[ImportedCell, ImportedCell]] = {}
        for place, key, cell in self._entries(places, values):
            earlier = place.cells.get(key)
            if earlier is None or earlier.value is None:
                place.cells[key] = cell
            elif cell.value is not None and cell.value != earlier.value:
                disputed.setdefault((place, key), (earlier, cell))
        if disputed:
            self._report_disputes(disputed, self._entries(places, values))
        self._warn(places)
        self.found.problems = list(dict.fromkeys(self.found.problems))
        return self.found

    def _read(self, reader: ColumnReader) -> ReadValues:
        values: ReadValues = {"": None}
        plain = reader.plain_values()
        for text in filterfalse(plain.__contains__, reader.source.distinct):
            try:
                values[text] = reader.read(text)
            except InputError as error:
                values[text] = error.with_traceback(None)
        self.found.recodings.add(reader, values)
        return values | plain

    def _key_column(self, key: str, fixed: str) -> list[CellValue | InputError]:
        """Each row's site or time point by name, its error, None if it is left out, or nothing."""
        if (reader := self.keys.get(key)) is None:
            return [fixed] * len(self.sheet.numbers)
        values = self._read(reader)
        for text, value in values.items():
            if value is None and not reader.is_left_out(text):
                values[text] = fixed
        return [values[text] for text in reader.source.texts]

    def _places(self) -> list[RowKey]:
        sites = self._key_column("site", self.mapping.site)
        points = self._key_column("time_point", self.mapping.time_point)
        places: list[RowKey] = []
        codes = self.keys["participant"].source.texts
        for number, code, site, point in zip(self.sheet.numbers, codes, sites, points, strict=True):
            person = self._person(number, code, self._site_of(code) if site == "" else site)
            if person and isinstance(point, InputError):
                self._problem(number, self._column_of("time_point"), str(point))
                places.append((person, _UNREADABLE))
            elif person and point:
                point_id = self.design.time_points[str(point)].pk
                # REDCap has a row for an event as soon as any form is touched there, ours or not.
                person.sessions.setdefault(point_id, TableRecord(number)).is_named |= not self.sheet.is_redcap
                places.append((person, point_id))
            else:
                self.left_out["time_point"] += bool(person and point is None)
                places.append((person, None if point is None else ""))
        return places

    def _person(self, number: int, code: str, site: CellValue | InputError) -> TableRecord | None:
        if site is None:
            self.left_out["site"] += 1
        elif not code:
            self._problem(number, self.found.code_column, tr("The row has no participant code."))
        elif isinstance(site, InputError):
            self._problem(number, self._column_of("site"), str(site))
        elif not site:
            self._problem(number, self._column_of("site") or self.found.code_column, _NO_SITE)
        else:
            site = str(site)
            saved = self.codes[site].matches(code)
            code = saved[0] if len(saved) == 1 else self.spellings.setdefault((site, code_key(code)), code)
            return self.found.people.setdefault((self.design.sites[site].pk, code), TableRecord(number))
        return None

    def _site_of(self, code: str) -> str:
        """The site of a code that only one of the user's sites has."""
        sites = [name for name, codes in self.codes.items() if codes.matches(code)]
        return sites[0] if len(sites) == 1 else ""

    def _entries(
        self, places: list[RowKey], values: list[ReadValues]
    ) -> Iterator[tuple[TableRecord, str, ImportedCell]]:
        numbers, erases = self.sheet.numbers, self.mapping.erase_blanks
        for reader, by_text in zip(self.readers, values, strict=True):
            source, key = reader.source, reader.target.key
            own_point = self.design.time_points[source.rule.time_point].pk if source.rule.time_point else None
            distance_key = score_key(key, "timed_distance_m")
            distance_m = source.rule.timed_distance_m if reader.conversion.needs_distance else None
            if distance_m:
                self.found.targets[distance_key] = self.design.targets[distance_key]
            measure = "" if source.rule.name == source.column else source.rule.name
            for index, text in zip(source.rows, source.texts, strict=True):
                value = by_text[text]
                person, point = places[index]
                if person is None or (value is None and not erases):
                    continue
                place, point = person, own_point or point
                if reader.target.level != "participant":
                    if point == "" and value is not None:
                        self._problem(numbers[index], self._column_of("time_point"), _NO_TIME_POINT)
                    if not isinstance(point, int):
                        continue
                    place = person.sessions.get(point) or person.sessions.setdefault(
                        point, TableRecord(numbers[index])
                    )
                if isinstance(value, InputError):
                    self._problem(numbers[index], source.column, joined([measure, value], ": "))
                else:
                    yield place, key, ImportedCell(value, numbers[index], source.column)
                    if distance_m and isinstance(value, float):
                        yield place, distance_key, ImportedCell(distance_m, numbers[index], source.column)

    def _column_of(self, key: str) -> str:
        return self.keys[key].source.column if key in self.keys else ""

    def _report_disputes(
        self,
        disputed: dict[tuple[TableRecord, str], tuple[ImportedCell, ImportedCell]],
        entries: Iterator[tuple[TableRecord, str, ImportedCell]],
    ) -> None:
        """Every row in a dispute is flagged, so that skipping the flagged rows picks no winner."""
        has_repeats = redcap.column(self.sheet.cells, redcap.INSTANCE)
        advice = (
            tr("Under Values, give each repeat its own time point or leave it out.") if has_repeats else ""
        )
        for place, key, cell in entries:
            if cell.value is not None and (pair := disputed.get((place, key))):
                other, target = pair[cell.value == pair[0].value], self.found.targets[key]
                where = (
                    tr("Column “{name}”", name=other.column)
                    if other.row == cell.row
                    else self.sheet.cells.where(other.row)
                )
                facts = {
                    "where": where,
                    "text": self.sheet.text(other.row, other.column),
                    "label": target.label,
                }
                message = tr(
                    "{where} has “{text}” as {label} for the same participant and time point.", **facts
                )
                if target.level == "participant":
                    message = tr("{where} has “{text}” as {label} for the same participant.", **facts)
                self._problem(cell.row, cell.column, joined([message, advice]))
        for place, key in disputed:
            del place.cells[key]

    def _problem(self, row: int, column: str, message: str) -> None:
        self.found.problems.append(ImportFinding(row, column, message))

    def _warn(self, places: list[RowKey]) -> None:
        notes = [*self.sheet.cells.warnings, *self.sheet.cells.notes]
        if count := self.left_out["site"]:
            notes.append(tr("Rows left out because of their site: {count:,}.", count=count))
        if count := self.left_out["time_point"]:
            notes.append(
                tr("Rows imported without a session, as you chose under Values: {count:,}.", count=count)
            )
        positions = {name: place for place, name in enumerate(self.design.time_points)}
        notes += [
            tr(
                "No dictionary, dates or names show whether “{first}” comes before “{second}”. "
                "Check the order of the time points.",
                first=first,
                second=second,
            )
            for first, second in self.mapping.unsure_order
            if positions.get(first, len(positions)) < positions.get(second, 0)
        ]
        rows = Counter(place for place in places if place[0] and place[1] not in (None, _UNREADABLE))
        if "measure" not in self.keys and (repeats := rows.total() - len(rows)):
            notes.append(
                tr(
                    "Rows that repeat a participant and time point: {count:,}. Equal values are merged.",
                    count=repeats,
                )
            )
        unused = [s.rule.name for s in self.sheet.sources(self.mapping) if not s.rule.target and s.distinct]
        if unused := [name for name in unused if name not in _NOT_DATA]:
            notes.append(tr("These columns hold values but are left out: {names}.", names=listed(unused)))
        if "simulated" in self.sheet.columns.get("simulated", ()) and not self.design.study.simulated:
            notes.append(tr("The table is marked as simulated data, but this study is not simulated."))
        by_column = [("", note) for note in notes] + [(r.rule.name, r.note) for r in self.readers if r.note]
        self.found.warnings += [
            ImportFinding(None, *each) for each in by_column + self.found.recodings.warnings
        ]
        if "measure" in self.keys:
            measures, texts = self.keys["measure"].source, self.keys["value"].source.texts
            for number, name, text in zip(self.sheet.numbers, measures.texts, texts, strict=True):
                if text and not name:
                    self._problem(number, measures.column, tr("The row has a value, but names no measure."))
        self._warn_of_codes()

    def _warn_of_codes(self) -> None:
        people, column = self.found.people, self.found.code_column
        keys = list(people)
        for index, usual in odd_codes([code for _, code in keys]).items():
            message = tr(
                "“{code}” breaks the pattern of the other codes, such as “{usual}”.",
                code=keys[index][1],
                usual=usual,
            )
            self.found.warnings.append(ImportFinding(people[keys[index]].row, column, message))
        alike = defaultdict(list)
        for site, code in dict.fromkeys([*self.enrolled, *keys]):
            alike[site, _loose_code_key(code)].append(code)
        known = set(self.enrolled)
        for site, code in keys:
            first = alike[site, _loose_code_key(code)][0]
            if first != code and (site, code) not in known:
                message = tr(
                    "“{code}” and “{other}” will be two participants. Correct the code if they are the same.",
                    code=code,
                    other=first,
                )
                self.found.warnings.append(ImportFinding(people[site, code].row, column, message))


def _loose_code_key(code: str) -> str:
    """What is left of a code without the differences that a slip or a spreadsheet makes."""
    return "".join(code_key(code).split()).removesuffix(".0").lstrip("0")
