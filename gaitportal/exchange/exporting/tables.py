"""The wide and long tables, and their data dictionary. The first row of each is its header."""

import json
from collections.abc import Iterator, Sequence

from analysis.catalogue import FEATURES
from analysis.i18n import tr
from gaitportal.exchange.exporting.contents import WITHHELD, ExportContents, ExportedParticipant
from gaitportal.exchange.models import MAX_SHIFT_DAYS
from gaitportal.exchange.short_names import spss_name, stata_name
from gaitportal.exchange.targets import ColumnTarget
from gaitportal.scores.models import Variable

Rows = Iterator[Sequence[object]]
_BELONGS_TO = {"key": "row", "participant": "participant"}
_DATE_NOTES = {
    "keep": "Dates are as recorded.",
    "shift": f"Each participant's dates are moved back by a secret offset of 1 to {MAX_SHIFT_DAYS} days.",
    "omit": "Dates are left out.",
}
SIMULATED_NOTE = "SIMULATED DATA: these participants, signals and scores are not real."
_SUBSCALE_NOTE = "Computed from the items. An import ignores this column."
_FORMER_SCALE_NOTE = "The study no longer collects this scale."
_WITHHELD_NOTE = (
    "The scales named here have a score at this session. Their cells are empty, though not missing, "
    "until the blind second entry is made."
)


def template(contents: ExportContents) -> Rows:
    yield [target.key for target in (*contents.keys, *contents.entered)]


def wide(contents: ExportContents) -> Rows:
    """A participant without a session has one row, with no time point."""
    names = [target.key for target in contents.columns]
    yield [target.key for target in contents.keys] + names
    for person in contents.participants():
        for time_point, values in (person.sessions or {"": {}}).items():
            yield [*_keys(contents, person, time_point), *map((person.values | values).get, names)]


def long(contents: ExportContents) -> Rows:
    """Details have no time point. A participant or session without values has one row with no measure."""
    columns = {t.key: (place, t.key, t.unit or None) for place, t in enumerate(contents.columns)}
    yield [*(target.key for target in contents.keys), "measure", "value", "unit"]
    for person in contents.participants():
        for time_point, values in {"": person.values, **person.sessions}.items():
            keys = _keys(contents, person, time_point)
            present = sorted(columns[key] for key in values if key in columns)
            for _, key, unit in present:
                yield [*keys, key, values[key], unit]
            if not present and (time_point or not person.sessions):
                yield [*keys, None, None, None]


def dictionary(contents: ExportContents, columns: list[ColumnTarget] | None = None) -> Rows:
    yield [
        "column",
        "label",
        "belongs_to",
        "type",
        "unit",
        "valid_values",
        "categories",
        "better",
        "meaning",
        "source",
        "spss_name",
        "stata_name",
    ]
    for target in (*contents.keys, *(contents.columns if columns is None else columns)):
        categories = json.dumps(list(target.choices), ensure_ascii=False) if target.choices else None
        valid = "year-month-day" if target.kind == "date" else target.valid
        belongs_to = _BELONGS_TO.get(target.level, "session")
        described = [target.key, target.label, belongs_to, target.kind, target.unit, valid]
        yield [
            *described,
            categories,
            *_background(contents, target),
            spss_name(target.key),
            stata_name(target),
        ]


def about(contents: ExportContents) -> list[str]:
    lines = [SIMULATED_NOTE] if contents.study.simulated else []
    return [
        *lines,
        f"Study: {contents.study.name}",
        f"Sites: {', '.join(contents.design.sites)}",
        _DATE_NOTES[contents.dates],
        "An empty cell is a missing value, never a zero. A code identifies a participant within a site.",
        "Age and disease duration are as entered, or else counted from the year of birth or onset."
        if contents.dates == "keep"
        else "Age and disease duration replace the years of birth and onset.",
        *scope_notes(contents),
    ]


def scope_notes(contents: ExportContents) -> list[str]:
    """What the tables leave out, and what they hold beyond the study's present set-up."""
    notes: list[str] = [
        tr(
            "The tables hold each session's current feature values. Single trials, excluded recordings and "
            "queries are only in the archive. Predictions are not exported."
        )
    ]
    if contents.study.records_falls:
        notes.append(tr("Falls and other events have tables of their own, which the archive also holds."))
    if contents.withheld_count:
        notes.append(
            tr(
                "Scores withheld from you until their blind second entry: {count:,}. "
                "Their cells are empty, and the column “{column}” names them.",
                count=contents.withheld_count,
                column=WITHHELD.key,
            )
        )
    if contents.study.conceals_arms:
        notes.append(
            tr("The tables hold the treatment arms. Do not share them with blinded members.")
            if contents.user.may("see_arms", contents.study)
            else tr("You are blinded in this trial, so the column “arm” is empty.")
        )
    if contents.former_scales:
        labels = [scale.label for scale in contents.former_scales.values()]
        notes.append(tr("These scales are included, although no longer collected: {labels}.", labels=labels))
    return notes


def _keys(contents: ExportContents, person: ExportedParticipant, time_point: str) -> list[str | None]:
    return [person.site, person.code, time_point or None, "simulated"][: len(contents.keys)]


def _background(contents: ExportContents, target: ColumnTarget) -> list[str]:
    if target is WITHHELD:
        return ["", _WITHHELD_NOTE, ""]
    if target.level == "feature" and target.owner:
        feature = FEATURES[target.owner]
        return [feature.better, feature.meaning, "; ".join(feature.papers)]
    if target.key in contents.subscales:
        return [contents.design.instruments[target.owner].better, _SUBSCALE_NOTE, ""]
    if target.level == "score" and target.key == target.owner:
        instrument = contents.design.instruments[target.key]
        if isinstance(instrument, Variable):
            return [instrument.better, "", "The study's own variable"]
        former = _FORMER_SCALE_NOTE if target.key in contents.former_scales else ""
        meaning = f"{former} {instrument.note}".strip()
        return [instrument.better, meaning, f"Scale definition {instrument.version}"]
    return ["", _DATE_NOTES[contents.dates] if target.kind == "date" else "", ""]
