"""The forms on which a table's columns are mapped."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from django import forms

from analysis.errors import InputError
from analysis.i18n import tr
from analysis.readers import Preview, propose_mapping
from analysis.readers.limits import MAX_RATE_HZ, MIN_RATE_HZ
from analysis.readers.text import MAX_PREAMBLE_LINES
from gaitportal.core.forms import FormData, MeasurementField, reason_field
from gaitportal.core.merging import MergingForm
from gaitportal.recordings.labels import TIME_UNITS
from gaitportal.recordings.models import File, RecordingStatus, SiteMapping
from gaitportal.recordings.reading import load_preview
from gaitportal.recordings.selectors import mapped_files

_FROM_VALUES = ("", tr("Detect from the values"))
_TIMING = ("time_column", "time_unit", "rate_hz")
_QUANTITIES = {"acc": tr("Acceleration"), "gyr": tr("Angular velocity"), "gravity": tr("Gravity")}
_FILE_NAMES = {
    "acc_file": tr("Name of the acceleration file contains"),
    "gyr_file": tr("Name of the angular velocity file contains"),
    "gravity_file": tr("Name of the gravity file contains"),
}
_SENSOR_SLOTS = 5
_AREA_SLOTS = 32
_AREA_FIELDS = {
    "left_column": tr("Left foot"),
    "right_column": tr("Right foot"),
    "medial": tr("Medial coordinate"),
    "forward": tr("Anterior coordinate"),
}


class PreambleForm(forms.Form):
    skip_lines = forms.IntegerField(
        label=tr("Lines to skip above the column names"),
        required=False,
        min_value=0,
        max_value=MAX_PREAMBLE_LINES,
    )


class _TableForm(MergingForm):
    name = forms.CharField(
        label=tr("Name of the mapping"), max_length=80, help_text=tr("For example, the device or the app.")
    )
    time_unit = forms.ChoiceField(
        label=tr("Unit of time"), required=False, choices=[_FROM_VALUES, *TIME_UNITS.items()]
    )
    rate_hz = MeasurementField(
        label=tr("Sampling rate (Hz)"),
        required=False,
        min_value=MIN_RATE_HZ,
        max_value=MAX_RATE_HZ,
        help_text=tr("Enter it only if there is no time column and all such files have this rate."),
    )

    def __init__(self, data: FormData, file: File, start: dict[str, Any], columns: tuple[str, ...]) -> None:
        super().__init__(data, saved={name: start.get(name) for name in ("name", *_TIMING)})
        self.columns = [(name, name) for name in columns]
        self.fields["time_column"] = self.column_field(tr("Time column"), tr("No column"))
        self.other_count = _count_others(file)
        if self.other_count:
            self.fields["reread"] = forms.BooleanField(
                label=tr(
                    "Also apply it to the site's other recordings with these columns ({recordings})",
                    recordings=self.other_count,
                ),
                required=False,
                help_text=tr("Their features are extracted again, except in locked sessions."),
            )
        has_results = file.recording.feature_sets.exists()
        if has_results or self.other_count:
            self.fields["reason"] = reason_field(required=has_results)

    def column_field(self, label: str, empty: str = tr("Choose")) -> forms.ChoiceField:
        return forms.ChoiceField(label=label, required=False, choices=[("", empty), *self.columns])

    def timing(self) -> list[forms.BoundField]:
        return [self[name] for name in _TIMING]

    def chosen(self, *names: str) -> dict[str, object]:
        return {name: self.cleaned_data[name] or None for name in (*names, *_TIMING)}


class InertialForm(_TableForm):
    acc_unit = forms.ChoiceField(
        label=tr("Unit of acceleration"),
        required=False,
        choices=[_FROM_VALUES, ("m/s2", "m/s²"), ("g", "g"), ("mg", "mg")],
    )
    gyr_unit = forms.ChoiceField(
        label=tr("Unit of angular velocity"),
        required=False,
        choices=[_FROM_VALUES, ("deg/s", "°/s"), ("rad/s", "rad/s")],
    )

    acc_reversed = forms.BooleanField(
        label=tr("The acceleration has Apple's reversed sign"),
        required=False,
        help_text=tr("Tick this if the axis that points up reads −1 g at rest, as in raw iPhone data."),
    )

    def __init__(
        self,
        data: FormData,
        file: File,
        site_mapping: SiteMapping | None,
        tables: Mapping[str, Preview],
        skip_lines: int,
    ) -> None:
        """`tables` are the file's own and those that may be joined with it, below `skip_lines` lines."""
        units = {
            c: unit for each in tables.values() for c, unit in zip(each.columns, each.units, strict=True)
        }
        together = replace(next(iter(tables.values())), columns=tuple(units), units=tuple(units.values()))
        proposal = propose_mapping(together)
        start = starting_mapping(file, site_mapping)
        if "sensors" not in start:
            start = dict(proposal.to_json() if proposal else {})
        super().__init__(data, file, start, together.columns)
        self.skip_lines, self.saved_sign = skip_lines, start.get("acc_reversed")
        if len(tables) > 1 or start.keys() & _FILE_NAMES.keys():
            for name, label in _FILE_NAMES.items():
                self.fields[name] = forms.CharField(label=label, max_length=80, required=False)
        names = ("acc_unit", "gyr_unit", "acc_reversed", *_FILE_NAMES)
        self.initial.update({name: start.get(name) for name in names if name in self.fields})
        sensors = start.get("sensors", [])
        width = 3 if sensors and not sensors[0].get("gyr") else 6
        self.slots = range(max(len(sensors), min(_SENSOR_SLOTS, len(self.columns) // width), 1))
        for slot in self.slots:
            sensor = sensors[slot] if slot < len(sensors) else {}
            self.fields[f"label_{slot}"] = forms.CharField(
                label=tr("Sensor position"), max_length=60, required=False
            )
            self.initial[f"label_{slot}"] = sensor.get("label")
            for quantity, label in _QUANTITIES.items():
                for axis, column in zip("xyz", sensor.get(quantity) or ("", "", ""), strict=True):
                    empty = tr("Choose") if quantity == "acc" else tr("No column")
                    self.fields[f"{quantity}_{axis}_{slot}"] = self.column_field(label + f" {axis}", empty)
                    self.initial[f"{quantity}_{axis}_{slot}"] = column

    def file_names(self) -> list[forms.BoundField]:
        return [self[name] for name in _FILE_NAMES if name in self.fields]

    def sensors(self) -> list[dict[str, object]]:
        groups = []
        for slot in self.slots:
            columns = [self[f"{quantity}_{axis}_{slot}"] for quantity in _QUANTITIES for axis in "xyz"]
            is_used = slot == 0 or any(field.value() for field in columns)
            groups.append({"label": self[f"label_{slot}"], "columns": columns, "is_used": is_used})
        return groups

    def mapping(self) -> dict[str, object]:
        sensors = []
        for slot in self.slots:
            chosen = {
                quantity: [name for axis in "xyz" if (name := self.cleaned_data[f"{quantity}_{axis}_{slot}"])]
                for quantity in _QUANTITIES
            }
            if slot and not any(chosen.values()):
                continue
            if not chosen["acc"] or any(len(names) not in (0, 3) for names in chosen.values()):
                raise InputError(
                    tr(
                        "For sensor {number}, choose all three columns of acceleration, and either three or "
                        "none of angular velocity and of gravity.",
                        number=slot + 1,
                    )
                )
            label = self.cleaned_data[f"label_{slot}"] or f"Sensor {slot + 1}"
            sensors.append({**chosen, "label": label})
        if len(sensors) == 1 and not self.cleaned_data["label_0"]:
            sensors[0]["label"] = ""
        unticked = None if self.saved_sign is None else False
        return {
            "kind": "inertial",
            "sensors": sensors,
            "skip_lines": self.skip_lines,
            "acc_reversed": self.cleaned_data["acc_reversed"] or unticked,
            **self.chosen("acc_unit", "gyr_unit", *(field.name for field in self.file_names())),
        }


class InsoleForm(_TableForm):
    """One row for each area of the sole: its column on each foot, and its coordinates."""

    length_unit = forms.ChoiceField(
        label=tr("Unit of the coordinates"),
        choices=[("arbitrary", tr("Arbitrary units")), ("cm", tr("centimetres")), ("mm", tr("millimetres"))],
        help_text=tr("Sway in arbitrary units is never pooled with sway in centimetres."),
    )

    def __init__(self, data: FormData, file: File, site_mapping: SiteMapping | None) -> None:
        start = starting_mapping(file, site_mapping)
        if "areas" not in start:
            start = _proposed_layout(load_preview(file).columns)
        super().__init__(data, file, start, load_preview(file).columns)
        self.initial["length_unit"] = start.get("length_unit")
        self.slots = range(max(len(start["areas"]), min(_AREA_SLOTS, len(self.columns) // 2)))
        for slot in self.slots:
            for name, label in _AREA_FIELDS.items():
                is_column = name.endswith("column")
                field = (
                    self.column_field("", tr("No column")) if is_column else MeasurementField(required=False)
                )
                field.label = label
                field.widget.attrs["aria-label"] = tr("Area {number}: {field}", number=slot + 1, field=label)
                self.fields[f"{name}_{slot}"] = field
        for slot, area in enumerate(start["areas"]):
            self.initial.update({f"{name}_{slot}": value for name, value in area.items()})

    def areas(self) -> list[list[forms.BoundField]]:
        return [[self[f"{name}_{slot}"] for name in _AREA_FIELDS] for slot in self.slots]

    def mapping(self) -> dict[str, object]:
        areas = []
        for slot in self.slots:
            area = {name: self.cleaned_data[f"{name}_{slot}"] for name in _AREA_FIELDS}
            filled = [value not in ("", None) for value in area.values()]
            if all(filled):
                areas.append(area)
            elif any(filled):
                raise InputError(tr("Fill in all the fields of area {number}, or none.", number=slot + 1))
        return {"kind": "insoles", "areas": areas, **self.chosen("length_unit")}


def starting_mapping(file: File, site_mapping: SiteMapping | None) -> dict[str, Any]:
    """Saving replaces the site's mapping, so a form starts from that and not from the file's older copy."""
    return {**site_mapping.mapping, "name": site_mapping.name} if site_mapping else file.mapping or {}


def _count_others(file: File) -> int:
    """Recordings that wait for a mapping are not counted: they always get it."""
    files = mapped_files(file.recording.session.participant.site_id, load_preview(file).fingerprint)
    others = {each.recording_id for each in files if each.recording.status != RecordingStatus.NEEDS_MAPPING}
    return len(others - {file.recording_id})


def _proposed_layout(columns: tuple[str, ...]) -> dict[str, Any]:
    """Pairs of columns whose names differ only in their side. The user enters the coordinates."""
    by_name = {column.casefold(): column for column in columns}
    areas = []
    for name, column in by_name.items():
        mirrored = re.sub(r"(?<![a-z])l(?![a-z])", "r", name.replace("left", "right"))
        if mirrored != name and mirrored in by_name:
            areas.append({"left_column": column, "right_column": by_name[mirrored]})
    time = next((column for name, column in by_name.items() if name.startswith("time")), None)
    return {"areas": areas[:_AREA_SLOTS], "time_column": time}
