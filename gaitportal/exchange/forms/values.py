"""Saying what a table's codes, units and dates mean."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from analysis.errors import InputError
from analysis.extraction import PROTOCOLS
from gaitportal.core.forms import version_field
from gaitportal.exchange.importing import redcap
from gaitportal.exchange.importing.mapping import UNITS, Mapping
from gaitportal.exchange.importing.questions import questions, readers_of
from gaitportal.exchange.importing.sheet import Sheet
from gaitportal.exchange.importing.values import Reader
from gaitportal.exchange.targets import Design, feature_target
from gaitportal.measures.models import Condition
from gaitportal.studies.models import Diagnosis, Group, Site, TimePoint
from gaitportal.studies.services.design import add_part

# Keeps a post within the server's limit of 1,000 fields. Later values are shown once these are settled.
MAX_VALUES, MAX_VALUES_A_COLUMN = 300, 60
LEAVE_OUT, CHOSEN, NEW = "leave", "is:", "new:"
_LEAVE_OUT_LABELS = {
    "site": "Leave these rows out",
    "time_point": "No time point: take only the person's details",
}


@dataclass
class Recoding:
    """The fields of one column: for each of its texts, a list and perhaps a name for something new."""

    reader: Reader
    lines: list[tuple[str, Any, Any]] = field(default_factory=list)
    is_settled: bool = True
    more: int = 0


class ValuesForm(forms.Form):
    version = version_field()

    def __init__(self, data: Any, design: Design, sheet: Sheet, mapping: Mapping, version: int) -> None:
        initial = {name: getattr(mapping, name) for name in ("site", "time_point", "protocol", "condition")}
        super().__init__(data, initial=initial | {"version": version})
        self.design, self.mapping = design, mapping
        self.readers = readers_of(design, sheet, mapping)
        self.needed = {question.topic for question in questions(design, mapping, self.readers)}
        self.recodings: list[Recoding] = []
        self.units: dict[str, Reader] = {}
        self._add_defaults()
        self._add_doubts()
        self.general = [name for name in self.fields if name != "version"]
        self._add_missing_values()
        for index, reader in enumerate(self.readers):
            if reader.target.kind == "choice" and reader.source.distinct:
                self._add_recoding(index, reader)

    def general_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.general]

    def clean_missing_codes(self) -> list[str]:
        """`99,999` could be two codes or one, and a code that is missed would be saved as a value."""
        codes = [code for code in re.split(r"\s*(?:;|,\s)\s*", self.cleaned_data["missing_codes"]) if code]
        if any(re.search(r",|\d\s+[-\d]", code) for code in codes):
            raise ValidationError("Put a semicolon between two codes, and write a decimal with a point.")
        return codes

    def apply(self) -> None:
        """Put the answers on the mapping, adding the sites, groups and time points that were asked for."""
        said, mapping = self.cleaned_data, self.mapping
        for name in ("site", "time_point", "protocol", "condition", "erase_blanks"):
            setattr(mapping, name, said.get(name, getattr(mapping, name)))
        mapping.day_first = {"day": True, "month": False}.get(said.get("day_first", ""))
        mapping.decimal = said.get("decimal") or None
        mapping.missing_codes = said["missing_codes"]
        for name, reader in self.units.items():
            reader.rule.unit = said[name]
        made: dict[tuple[str, str], str] = {}
        for recoding in self.recodings:
            reader = recoding.reader
            for text, choice, name in recoding.lines:
                answer = said[choice.name]
                if answer.startswith(NEW):
                    key = (reader.target.key, said[name.name] or text)
                    made[key] = made.get(key) or self._create(*key, answer.removeprefix(NEW))
                    answer = CHOSEN + made[key]
                reader.rule.values.pop(text, None)
                if answer and (answer != _answer(reader, text) or reader.source.field.choices):
                    reader.rule.values[text] = "" if answer == LEAVE_OUT else answer.removeprefix(CHOSEN)

    def _add_defaults(self) -> None:
        design, by_key = self.design, {reader.target.key: reader for reader in self.readers}

        def has_gaps(key: str) -> bool:
            return key not in by_key or any(map(by_key[key].is_missing, set(by_key[key].source.texts)))

        if has_gaps("site"):
            sites = [(code, site.name) for code, site in design.sites.items()]
            label = "Site of the rows that name none" if "site" in by_key else "Site"
            self._choice("site", label, sites, "Find each code among those enrolled", required=False)
        if has_gaps("time_point"):
            label = "Time point of the rows that name none" if "time_point" in by_key else "Time point"
            required = "time_point" in self.needed
            points = [(name, name) for name in design.time_points]
            self._choice("time_point", label, points, "Choose" if required else "None", required=required)
        bare = (feature_target(rule.target) for rule in self.mapping.rules)
        if any(target and not target.protocol for target in bare):
            protocols = [
                (k, p.label) for k, p in PROTOCOLS.items() if design.may_add or k in design.study.protocols
            ]
            self._choice("protocol", "Protocol of the features", protocols)
            self._choice("condition", "Their condition", Condition.choices)

    def _add_doubts(self) -> None:
        for index, reader in enumerate(self.readers):
            if reader.target.key in UNITS and reader.numbers:
                name = f"unit-{index}"
                self.units[name], self.initial[name] = reader, reader.rule.unit
                advice = "" if reader.evident_unit else reader.unit_advice
                self._radio(name, f"“{reader.rule.name}” is given in", UNITS[reader.target.key], advice)
        if doubts := [r.date_doubt for r in self.readers if r.target.kind == "date" and r.date_doubt]:
            self.initial["day_first"] = {True: "day", False: "month", None: ""}[self.mapping.day_first]
            orders = {"day": "Day first: 01/02 is 1 February", "month": "Month first: 01/02 is 2 January"}
            self._radio("day_first", "Order of the dates", orders, doubts[0])
        if doubts := [r.decimal_doubt for r in self.readers if r.target.kind == "number" and r.decimal_doubt]:
            self.initial["decimal"] = self.mapping.decimal
            marks = {",": "Comma: 1,234 is a little over one", ".": "Point: 1,234 is over a thousand"}
            self._radio("decimal", "Decimal sign", marks, doubts[0])

    def _add_missing_values(self) -> None:
        self.fields["missing_codes"] = forms.CharField(
            label="Codes for a missing value",
            required=False,
            max_length=500,
            initial="; ".join(self.mapping.missing_codes),
            help_text="Such as -99; 999; UNK. Empty cells, NA, NaN and a dash are missing already.",
        )
        self.fields["erase_blanks"] = forms.BooleanField(
            label="Let an empty or missing cell erase the value that is saved",
            required=False,
            initial=self.mapping.erase_blanks,
        )

    def _add_recoding(self, index: int, reader: Reader) -> None:
        key, labels = reader.target.key, dict(reader.source.field.choices)
        choices = [
            ("", "Choose"),
            *((CHOSEN + value, label) for value, label in reader.target.choices.items()),
        ]
        new = self._new_choices(key)
        choices += [*new, (LEAVE_OUT, _LEAVE_OUT_LABELS.get(key, "Missing"))]
        answers = {text: _answer(reader, text) for text in reader.source.distinct}
        room = min(MAX_VALUES_A_COLUMN, MAX_VALUES - sum(len(each.lines) for each in self.recodings))
        shown = set(sorted(answers, key=lambda text: bool(answers[text]))[:room])
        # New time points are made in this order, and the alphabet would put "Post" before "Pre".
        texts = [text for text in answers if text in shown] if key == "time_point" else sorted(shown)
        recoding = Recoding(reader, is_settled=all(answers.values()), more=len(answers) - len(texts))
        for place, text in enumerate(texts):
            name, label = f"value-{index}-{place}", f"{text} ({labels[text]})" if text in labels else text
            self.fields[name] = forms.ChoiceField(
                label=label, choices=choices, required=False, initial=answers[text]
            )
            if new:
                suggested = redcap.event_label(text) if key == "time_point" else labels.get(text, text)
                self.fields[f"{name}-name"] = forms.CharField(
                    label="Its name", required=False, initial=suggested
                )
            recoding.lines.append((text, self[name], self[f"{name}-name"] if new else None))
        self.recodings.append(recoding)

    def _new_choices(self, key: str) -> list[tuple[str, str]]:
        if not self.design.may_add:
            return []
        if key == "group":
            return [(NEW + value, f"A new group: {label}") for value, label in Diagnosis.choices]
        return [(NEW, f"A new {key.replace('_', ' ')}")] if key in _LEAVE_OUT_LABELS else []

    def _create(self, key: str, name: str, diagnosis: str) -> str:
        user, study = self.design.user, self.design.study
        try:
            if key == "group":
                return add_part(user=user, study=study, kind=Group, name=name, diagnosis=diagnosis).name
            if key == "site":
                code = re.sub(r"[^\w.-]+", "-", name).strip(".-")[:20]
                return add_part(user=user, study=study, kind=Site, code=code, name=name).code
            position = max(study.time_points.values_list("position", flat=True), default=-1) + 1
            return add_part(user=user, study=study, kind=TimePoint, name=name, position=position).name
        except ValidationError as error:
            raise ValidationError(f"“{name}” cannot be added. {error.messages[0]}") from error

    def _choice(
        self, name: str, label: str, choices: Any, empty: str = "Choose", required: bool = True
    ) -> None:
        self.fields[name] = forms.ChoiceField(label=label, choices=[("", empty), *choices], required=required)

    def _radio(self, name: str, label: str, choices: dict[str, str], advice: str) -> None:
        self.fields[name] = forms.ChoiceField(
            label=label,
            choices=choices,
            widget=forms.RadioSelect,
            help_text=advice,
            error_messages={"required": "Choose one: this is never guessed."},
        )


def _answer(reader: Reader, text: str) -> str:
    """How the text is read at present, as a value of its list."""
    with suppress(InputError):
        value = reader.choice(text)
        return LEAVE_OUT if value is None else CHOSEN + value
    return ""
