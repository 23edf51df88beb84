"""What confirming an upload would do. Nothing here writes, and all is read with the uploader's rights."""

import difflib
import hashlib
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from analysis.extraction import POSITIONS, PROTOCOLS
from gaitportal.bulk_upload.matching import Match, Target, match_files
from gaitportal.bulk_upload.models import BulkUpload
from gaitportal.bulk_upload.vocabulary import Vocabulary
from gaitportal.measures.definitions import source_label
from gaitportal.recordings.models import File, Recording
from gaitportal.recordings.screening import MAX_FILES
from gaitportal.studies.models import Participant, Session

_MAX_SUGGESTIONS = 50


@dataclass
class Trial:
    """The files that would make one recording."""

    target: Target
    matches: list[Match]
    session: Session | None
    present: Recording | None = None
    notes: list[str] = field(default_factory=list)
    identical: list[str] = field(default_factory=list)
    """The other visits that have one of its files, in this upload or saved."""

    @property
    def visit(self) -> str:
        return f"{self.target.participant} at {self.target.time_point}"

    @property
    def source(self) -> str:
        return source_label(self.target.protocol, self.target.condition)

    @property
    def checksums(self) -> set[str]:
        return {match.file.sha256 for match in self.matches}

    @property
    def details(self) -> dict[str, Any]:
        numbers = {name: value for match in self.matches for name, value in match.numbers.items()}
        return {name: getattr(self.target, name) for name in ("protocol", "condition", "trial")} | numbers


@dataclass
class Plan:
    new: list[Trial] = field(default_factory=list)
    present: list[Trial] = field(default_factory=list)
    left_out: list[Match] = field(default_factory=list)
    sheet_notes: list[str] = field(default_factory=list)
    without_file: list[Participant] = field(default_factory=list)

    @property
    def identical(self) -> list[Trial]:
        return [trial for trial in self.new if trial.identical]

    @property
    def new_sessions(self) -> int:
        return len({trial.target[:2] for trial in self.new if trial.session is None})

    @property
    def fingerprint(self) -> str:
        """Differs whenever confirming would save something other than what was shown."""
        shown = [
            (
                [each.pk for each in trial.target[:2]],
                trial.session is None,
                trial.details,
                trial.notes,
                [(match.file.path, match.file.sha256, match.position) for match in trial.matches],
            )
            for trial in self.new
        ]
        return hashlib.sha256(repr(shown).encode()).hexdigest()[:32]


class _Saved:
    """The sessions and recordings that the uploader's sites have now."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        sessions = Session.objects.filter(participant__site__in=vocabulary.sites)
        self.sessions = {(each.participant_id, each.time_point_id): each for each in sessions.order_by()}
        recordings = Recording.objects.filter(session__in=sessions).order_by("pk")
        by_id = {
            each.pk: each for each in recordings.select_related("session__participant", "session__time_point")
        }
        self.checksums: dict[Recording, set[str]] = defaultdict(set)
        self.holding: dict[str, list[Recording]] = defaultdict(list)
        self.in_session: dict[int | None, list[Recording]] = defaultdict(list)
        for recording in by_id.values():
            self.in_session[recording.session_id].append(recording)
        for pk, sha256 in File.objects.filter(recording__session__in=sessions).values_list(
            "recording", "sha256"
        ):
            if pk in by_id:
                self.checksums[by_id[pk]].add(sha256)
                self.holding[sha256].append(by_id[pk])


def make_plan(upload: BulkUpload) -> Plan:
    vocabulary = Vocabulary(upload.uploaded_by, upload.study)
    matches, sheet_notes = match_files(upload, list(upload.files.all()), vocabulary)
    saved, plan = _Saved(vocabulary), Plan(sheet_notes=sheet_notes)
    taken: dict[tuple, str] = {}
    for trial in _trials(matches, saved):
        problem = _problem_within(trial) or _compare_with_saved(trial, saved)
        if not problem and not trial.present:
            problem = _closed(trial, upload) or _repeated_in_session(trial, taken)
        if problem:
            for match in trial.matches:
                match.problems.append(match.file.problem or problem)
        else:
            (plan.present if trial.present else plan.new).append(trial)
    # Numbered trials are saved first, so that "the next trial" never takes the number of one.
    plan.new.sort(key=lambda trial: trial.target.trial is None)
    plan.left_out = [match for match in matches if match.problems]
    _find_identical(plan.new, saved)
    plan.without_file = _without_file(upload, vocabulary, matches, saved)
    _suggest_codes(plan)
    return plan


def _trials(matches: list[Match], saved: _Saved) -> list[Trial]:
    by_target: dict[Target, list[Match]] = defaultdict(list)
    for match in matches:
        if match.target:
            by_target[match.target].append(match)
    trials = []
    for target, together in by_target.items():
        if usable := [match for match in together if not match.problems]:
            trial = Trial(target, usable, saved.sessions.get((target.participant.pk, target.time_point.pk)))
            trial.notes = [
                f"Without {each.file.path}, which is left out." for each in together if each.problems
            ]
            trials.append(trial)
    return trials


def _problem_within(trial: Trial) -> str:
    matches, count = trial.matches, len(trial.matches)
    positions = [match.position for match in matches]
    if bad := next((match.file for match in matches if match.file.problem), None):
        return f"It belongs with {bad.path}, which cannot be read."
    repeated = next((each for each in positions if each and positions.count(each) > 1), "")
    if repeated or count > MAX_FILES or (count > 1 and len(PROTOCOLS[trial.target.protocol].positions) == 1):
        what = f"the {POSITIONS[repeated].lower()} of one trial" if repeated else "one trial"
        return f"Several files would be {what}. Tell them apart by position, trial or condition."
    if any(positions) and not all(positions):
        return "Give a position for every file of a trial, or for none."
    if len(trial.checksums) < count:
        return "Two files of this trial are identical. Each position needs its own sensor's file."
    if any(value != trial.details[name] for match in matches for name, value in match.numbers.items()):
        return "The sheet gives the files of this trial different heights, rates or sizes."
    return ""


def _compare_with_saved(trial: Trial, saved: _Saved) -> str:
    target, recordings = trial.target, saved.in_session[trial.session.pk if trial.session else None]
    trial.present = next((each for each in recordings if saved.checksums[each] == trial.checksums), None)
    if trial.present:
        return ""
    if overlap := next((each for each in recordings if saved.checksums[each] & trial.checksums), None):
        return f"A file of this trial is already in the session, with other files: {overlap}."
    numbers = [each.trial for each in recordings if (each.protocol, each.condition) == target[2:4]]
    if target.trial in numbers:
        return f"The session already has trial {target.trial} of this kind, with other files."
    if numbers and target.trial is None:
        trial.notes.append(
            f"The session has other files of this kind: this becomes trial {max(numbers) + 1}."
        )
    return ""


def _closed(trial: Trial, upload: BulkUpload) -> str:
    levels = {"study": upload.study, "site": trial.target.participant.site, "session": trial.session}
    for level, row in levels.items():
        if row and row.is_locked:
            return f"The {level} is locked. An admin can unlock it."
    if trial.session and trial.session.missed_reason:
        return f"The visit at {trial.target.time_point} is recorded as missed."
    return ""


def _repeated_in_session(trial: Trial, taken: dict[tuple, str]) -> str:
    keys = {(*trial.target[:2], match.file.sha256): match.file.path for match in trial.matches}
    if first := next((taken[key] for key in keys if key in taken), None):
        return f"A file of this trial is identical to {first}, which goes into the same session."
    taken.update(keys)
    return ""


def _find_identical(trials: list[Trial], saved: _Saved) -> None:
    holding = defaultdict(list)
    for trial in trials:
        for sha256 in trial.checksums:
            holding[sha256].append(trial)
    for trial in trials:
        places = []
        for sha256 in sorted(trial.checksums):
            places += [each.visit for each in holding[sha256][:4] if each is not trial]
            places += [f"{each.session} (saved already)" for each in saved.holding[sha256][:3]]
        trial.identical = list(dict.fromkeys(places))


def _without_file(
    upload: BulkUpload, vocabulary: Vocabulary, matches: list[Match], saved: _Saved
) -> list[Participant]:
    """Those at the upload's sites whom no file names, and who have no recording of its kinds."""
    targets = [match.target for match in matches if match.target]
    kinds = {(target.time_point.pk, target.protocol, target.condition) for target in targets}
    sites = {target.participant.site_id for target in targets}
    served = {target.participant.pk for target in targets} | {
        each.session.participant_id
        for each in saved.checksums
        if (each.session.time_point_id, each.protocol, each.condition) in kinds
    }
    return [each for each in vocabulary.people if each.site_id in sites and each.pk not in served]


def _suggest_codes(plan: Plan) -> None:
    """A file without a person and a person without a file are often one typing slip."""
    codes = {person.code.casefold(): person.code for person in plan.without_file}
    for match in [match for match in plan.left_out if match.unknown_code][:_MAX_SUGGESTIONS]:
        if near := difflib.get_close_matches(match.unknown_code.casefold(), codes, n=3, cutoff=0.65):
            match.problems.append(f"Similar codes without a file: {', '.join(codes[each] for each in near)}.")
