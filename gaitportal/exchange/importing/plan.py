"""Comparing a table with what is saved: the edits that it asks for, and their preview."""

import hashlib
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import chain, islice

from django.core.exceptions import ValidationError

from analysis.i18n import joined, tr
from analysis.scales import UNABLE, Scale
from gaitportal.exchange.importing.gather import ImportedCell, ImportFinding, TableContents, TableRecord
from gaitportal.exchange.importing.previews import PreviewLine, as_text
from gaitportal.exchange.importing.visits import keep_derived, visit_warnings
from gaitportal.exchange.targets import CellValue, StudyDesign, score_key
from gaitportal.measures.models import FeatureOrigin, FeatureValue
from gaitportal.scores.entries import (
    EntryArguments,
    Instrument,
    ScoreEntry,
    adds_result,
    as_arguments,
    check_entry,
)
from gaitportal.scores.models import Score, ScoreStatus
from gaitportal.scores.selectors import hidden_from
from gaitportal.studies.missed import missed_visit_problem
from gaitportal.studies.models import Session
from gaitportal.studies.services.bulk import Draft, PersonEdit, SessionEdit, draft_people, is_same

SessionKey = tuple[int, str, int]
"""The site's id, the code and the time point's id."""
ValueChange = tuple[str, object, object]
"""A target's key, the saved value and the table's."""
_CheckedScore = tuple[EntryArguments, ScoreEntry, list[ValueChange]]

_NO_SCORE = ScoreEntry()
_SHOWN_ADDITIONS = 12
_BLIND = tr("This score awaits a blind second entry, so you cannot compare or change it yet.")
_EXTRACTED = tr(
    "The session has features from a recording of this protocol and condition. "
    "Imported ones cannot be mixed with them."
)


@dataclass
class ImportPlan:
    people: list[PersonEdit] = field(default_factory=list)
    scores: list[tuple[SessionKey, str, EntryArguments, int | None]] = field(default_factory=list)
    """With the scale, the arguments of its entry and the saved version."""
    entries: list[ScoreEntry] = field(default_factory=list)
    """What `check_entry` made of each of `scores`."""
    features: list[tuple[SessionKey, str, str, dict[str, float | None]]] = field(default_factory=list)
    added: list[PreviewLine] = field(default_factory=list)
    changed: list[PreviewLine] = field(default_factory=list)
    problems: list[ImportFinding] = field(default_factory=list)
    warnings: list[ImportFinding] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)
    values_in_saved_records: int = 0
    """These cannot be written ahead, so other users' saves wait for them."""

    def digest(self) -> str:
        """Differs as soon as anything does that the import would write or overwrite."""
        digest = hashlib.sha256()
        for part in (self.people, self.scores, self.features, self.changed, self.problems):
            for entry in part:
                digest.update(repr(entry).encode())
        return digest.hexdigest()


def make_plan(design: StudyDesign, gathered: TableContents) -> ImportPlan:
    """What importing the table would write. It writes nothing itself."""
    planner = _Planner(design, gathered)
    edits = [planner.edit(key, place) for key, place in gathered.people.items()]
    wanted = iter(edits)
    for drafts in draft_people(user=design.user, study=design.study, edits=edits):
        planner.load([session.pk for draft in drafts for session in draft.sessions.values() if session.pk])
        for draft in drafts:
            planner.add(draft, next(wanted))
    return planner.plan


class _Planner:
    def __init__(self, design: StudyDesign, gathered: TableContents) -> None:
        self.design, self.gathered = design, gathered
        self.targets = design.targets | gathered.targets
        self.plan = ImportPlan(problems=list(gathered.problems), warnings=list(gathered.warnings))
        self.levels = {target.level for target in gathered.targets.values()}
        self.item_keys = {key for key, each in self.targets.items() if each.unit == "points" and "__" in key}
        self.checked: dict[tuple[str, str, str], _CheckedScore] = {}

    def edit(self, key: tuple[int, str], person: TableRecord) -> PersonEdit:
        values: dict[str, object] = {name: cell.value for name, cell in person.cells.items()}
        if group := values.get("group"):
            values["group"] = self.design.groups[str(group)]
        sessions = {
            point: SessionEdit(
                {k: c.value for k, c in place.cells.items() if self.targets[k].level == "session"}
            )
            for point, place in person.sessions.items()
        }
        return PersonEdit(*key, values, sessions)

    def load(self, session_ids: list[int]) -> None:
        """What is saved for one batch of sessions."""
        self.scores: dict[tuple[int, str], Score] = {}
        self.hidden: set[int] = set()
        self.features: dict[tuple[int, str, str], dict[str, float]] = defaultdict(dict)
        self.extracted: set[tuple[int, str, str]] = set()
        if "score" in self.levels:
            scores = Score.objects.filter(session__in=session_ids)
            self.scores = {(score.session_id, score.scale): score for score in scores}
            self.hidden = set(
                hidden_from(self.design.user, scores, self.design.study).values_list("pk", flat=True)
            )
        if "feature" in self.levels:
            fields = ("session", "column__protocol", "column__condition", "column__feature", "value")
            values = FeatureValue.objects.filter(session__in=session_ids).values_list(*fields)
            for session_id, protocol, condition, feature, value in values:
                self.features[session_id, protocol, condition][feature] = value
            origins = FeatureOrigin.objects.filter(session__in=session_ids, imported=False)
            self.extracted = set(origins.values_list("session", "protocol", "condition"))

    def add(self, draft: Draft, edit: PersonEdit) -> None:
        person = self.gathered.people[edit.site_id, edit.code]
        for point, place in person.sessions.items():
            is_blank = not place.is_named and all(cell.value is None for cell in place.cells.values())
            if is_blank and draft.sessions[point].pk is None:
                del edit.sessions[point], draft.changes[point]
                draft.refusals = [refusal for refusal in draft.refusals if refusal.time_point_id != point]
        keep_derived(draft, edit)
        self.plan.warnings += visit_warnings(draft, person)
        for refusal in draft.refusals:
            self._add_refusal(draft, person, refusal.time_point_id, refusal.field, refusal.message)
        edit.version = draft.person.version if draft.person.pk else None
        edits_before = len(self.plan.scores) + len(self.plan.features)
        self._add_to_preview(draft, None, person, self._details(draft, None))
        for point, wanted in edit.sessions.items():
            session, place = draft.sessions[point], person.sessions[point]
            wanted.version = session.version if session.pk else None
            results = self._results((edit.site_id, edit.code, point), session, place)
            if results and point not in draft.changes and (lock := draft.lock_on(point)):
                self._problem(place, results[0][0], lock)
            self._add_to_preview(draft, point, place, self._details(draft, point) + results)
        if draft.changes or draft.new_arm or len(self.plan.scores) + len(self.plan.features) > edits_before:
            self.plan.people.append(edit)
        else:
            self.plan.counts["participants_unchanged"] += 1

    def _details(self, draft: Draft, point: int | None) -> list[ValueChange]:
        change = draft.changes.get(point)
        names = [name for name in change.new if name not in ("code", "time_point")] if change else []
        found = [(name, change.old.get(name), change.new[name]) for name in names if change]
        return [*found, ("arm", None, draft.new_arm.name)] if draft.new_arm and point is None else found

    def _results(self, key: SessionKey, session: Session, place: TableRecord) -> list[ValueChange]:
        scores: dict[str, dict[str, ImportedCell]] = defaultdict(dict)
        features: dict[tuple[str, str], dict[str, ImportedCell]] = defaultdict(dict)
        for name, cell in place.cells.items():
            target = self.targets[name]
            if target.level == "score":
                scores[target.owner][target.part] = cell
            elif target.level == "feature":
                features[target.protocol, target.condition][name] = cell
        found, missed = [], missed_visit_problem(session)
        for scale, cells in scores.items():
            found += self._score(
                key, self.design.instruments[scale], self.scores.get((session.pk, scale)), cells, missed
            )
        for source, cells in features.items():
            found += self._features(key, (session.pk, *source), cells, missed)
        return found

    def _score(
        self,
        key: SessionKey,
        instrument: Instrument,
        saved: Score | None,
        cells: dict[str, ImportedCell],
        missed: str | None,
    ) -> list[ValueChange]:
        first = next(iter(cells.values()))
        if saved and saved.pk in self.hidden:
            self.plan.problems.append(first.finding(_BLIND))
            return []
        given = {part: cell.value for part, cell in cells.items()}
        try:
            arguments, entry, changes = self._checked(instrument, saved, given)
        except ValidationError as error:
            for part, messages in error.message_dict.items():
                message = joined([instrument.label, messages[0]], ": ")
                self.plan.problems.append(cells.get(part, first).finding(message))
            return []
        if entry.status == ScoreStatus.EMPTY and not saved:
            return []
        if missed and adds_result(saved, entry):
            self.plan.problems.append(first.finding(missed))
            return []
        if changes:
            self.plan.entries.append(entry)
            self.plan.scores.append((key, instrument.key, arguments, saved.version if saved else None))
            usual = instrument.plausible if isinstance(instrument, Scale) else None
            if usual and entry.total is not None and not usual[0] <= entry.total <= usual[1]:
                facts = {"value": entry.total, "scale": instrument.label, "low": usual[0], "high": usual[1]}
                message = tr("{value:g} is unusual: {scale} is usually from {low:g} to {high:g}.", **facts)
                self.plan.warnings.append(cells.get("total", first).finding(message))
        return changes

    def _checked(
        self, instrument: Instrument, saved: Score | None, given: dict[str, CellValue]
    ) -> _CheckedScore:
        """Most scores of a large table are totals that it has had before, so each is checked once."""
        before = ScoreEntry.of(saved) if saved else _NO_SCORE
        key = (instrument.key, repr(given), repr(before) if saved else "")
        if key not in self.checked:
            arguments = as_arguments(instrument, _merged_values(instrument, before, given))
            entry = check_entry(instrument, **arguments)
            old, new = before.values(), entry.values()
            parts = [part for part in new | old if old.get(part) != new.get(part)]
            parts.sort(key=lambda part: part != "total")
            changes: list[ValueChange] = [
                (score_key(instrument.key, p), old.get(p), new.get(p)) for p in parts
            ]
            self.checked[key] = arguments, entry, changes
        return self.checked[key]

    def _features(
        self,
        key: SessionKey,
        source: tuple[int, str, str],
        cells: dict[str, ImportedCell],
        missed: str | None,
    ) -> list[ValueChange]:
        found: list[ValueChange]
        if saved := self.features.get(source):
            pairs = ((name, saved.get(self.targets[name].owner), cell.value) for name, cell in cells.items())
            found = [(name, old, new) for name, old, new in pairs if not is_same(old, new)]
        else:
            found = [(name, None, cell.value) for name, cell in cells.items() if cell.value is not None]
        adds_values = any(old is None for _, old, _ in found)
        if refusal := _EXTRACTED if found and source in self.extracted else adds_values and missed:
            self.plan.problems.append(cells[found[0][0]].finding(refusal))
            return []
        if found:
            values = {
                self.targets[name].owner: new if isinstance(new, float) else None for name, _, new in found
            }
            self.plan.features.append((key, source[1], source[2], values))
        return found

    def _add_refusal(
        self, draft: Draft, person: TableRecord, point: int | None, name: str, message: str
    ) -> None:
        if point is not None and point not in draft.changes:
            message, point, name = joined([draft.sessions[point].time_point, message], ": "), None, ""
        changed = [key for key, _, _ in self._details(draft, point)]
        place = person if point is None else person.sessions[point]
        self._problem(place, name if name in place.cells or name == "code" else [*changed, ""][0], message)

    def _problem(self, place: TableRecord, key: str, message: str) -> None:
        cell = place.cells.get(key) or ImportedCell(None, place.row, self.gathered.code_column)
        self.plan.problems.append(cell.finding(message))

    def _add_to_preview(
        self, draft: Draft, point: int | None, place: TableRecord, differences: list[ValueChange]
    ) -> None:
        is_new = (draft.person if point is None else draft.sessions[point]).pk is None
        if not (is_new or differences):
            return
        where: PreviewLine = {
            "site": draft.person.site.code,
            "participant": draft.person.code,
            "time_point": "" if point is None else draft.sessions[point].time_point.name,
        }
        added = [(key, new) for key, old, new in differences if old is None]
        if is_new or added:
            shown = chain(
                (pair for pair in added if pair[0] not in self.item_keys),
                (pair for pair in added if pair[0] in self.item_keys),
            )
            values: list[list[str] | str] = [
                [key, as_text(new) or ""] for key, new in islice(shown, _SHOWN_ADDITIONS)
            ]
            more = max(0, len(added) - _SHOWN_ADDITIONS)
            self.plan.added.append(
                {"row": place.row, **where, "is_new": is_new, "values": values, "more": more}
            )
        for key, old, new in differences if len(added) < len(differences) else ():
            if old is not None:
                cell = place.cells.get(key) or ImportedCell(None, place.row, "")
                label = str.__str__(self.targets[key].full_label)
                line: PreviewLine = {"target": key, "label": label, "old": as_text(old), "new": as_text(new)}
                self.plan.changed.append({"row": cell.row, "column": cell.column, **where, **line})
                self.plan.counts["values_erased" if new is None else "values_changed"] += 1
        self.plan.counts["participants_added" if point is None else "sessions_added"] += is_new
        self.plan.counts["values_added"] += len(added)
        self.plan.values_in_saved_records += 0 if is_new else len(differences)


def _merged_values(
    instrument: Instrument, saved: ScoreEntry, given: dict[str, CellValue]
) -> dict[str, CellValue]:
    """The saved values with the table's on top, less those that the table's make untrue."""
    if "unable" in given:
        given["unable"] = given["unable"] == "yes" or None
    if given.get("total") == UNABLE:
        given |= {"total": None, "unable": True}
    values = saved.typed_values(instrument)
    if is_same(saved.total, given.get("total")) and saved.total is not None:
        given["total"] = saved.total
    stated = {part for part, value in given.items() if value is not None}
    items = {item.key for item in instrument.items} if isinstance(instrument, Scale) else set()
    outdated = {
        "not_tested_reason": stated & {"total", "category", "unable", *items},
        "unable": "total" in stated,
        "total": "unable" in stated or (items and items <= stated),
    }
    kept = {part: value for part, value in values.items() if not outdated.get(part)}
    return {part: value for part, value in (kept | given).items() if value is not None}
