"""An analysis's settings, read from the address so that a view can be shared."""

from typing import Any

from django import forms
from django.http import QueryDict

from gaitportal.cohort import fields
from gaitportal.cohort.analyses.base import Analysis
from gaitportal.cohort.scope import Scope
from gaitportal.core.forms import reason_field
from gaitportal.studies.models import Sex, WalkingAid


def _ticks(label: str, choices: Any, coerce: Any = str) -> forms.Field:
    widget = forms.CheckboxSelectMultiple
    return forms.TypedMultipleChoiceField(
        label=label, choices=choices, coerce=coerce, required=False, widget=widget
    )


def filter_fields(scope: Scope) -> fields.Fields:
    found: fields.Fields = {
        "site": _ticks("Sites", [(pk, site.name) for pk, site in scope.sites.items()], int),
        "group": _ticks("Groups", [(pk, group.name) for pk, group in scope.groups.items()], int),
        "sex": _ticks("Sex", Sex.choices),
        "aid": _ticks("Walking aid", WalkingAid.choices),
        "age_min": fields.number_field("Age from (years)"),
        "age_max": fields.number_field("Age up to (years)"),
    }
    if scope.stages:
        found |= {
            "stage_scale": fields.choice("Stage by", [(stage.key, stage.label) for stage in scope.stages]),
            "stage_min": fields.number_field("Stage from", help_text="Narrows the patients; controls stay."),
            "stage_max": fields.number_field("Stage up to"),
        }
    return found


def matching_fields(scope: Scope) -> fields.Fields:
    usual = ["age_years", *(speed.key for speed in scope.speeds[:1])]
    found: fields.Fields = {
        "matched": fields.tick("Use only patients and their matched controls"),
        "match_on": fields.many_measures(scope.covariates, "Match on", initial=usual),
        "match_slow": fields.tick(
            "Controls' slow walks are candidates too",
            "A control may then be used twice, once with each walk.",
        ),
    }
    if scope.stages:
        stages = [("", "No"), *((stage.key, stage.label) for stage in scope.stages)]
        found["match_stage"] = fields.choice("Match within stages", stages)
    return found


class SettingsForm(forms.Form):
    """The analysis's own options, then who is included, then how controls are matched."""

    def __init__(self, scope: Scope, analysis: Analysis, query: QueryDict) -> None:
        self.scope, self.analysis = scope, analysis
        self.parts = {"options": analysis.options(scope), "filters": {}, "matching": {}}
        if analysis.uses_data:
            self.parts["options"].setdefault("time_point", fields.time_point(scope, "Time point"))
            self.parts["filters"], self.parts["matching"] = filter_fields(scope), matching_fields(scope)
        if analysis.always_matched:
            del self.parts["matching"]["matched"]
            self.parts["options"] |= self.parts["matching"]
            self.parts["matching"] = {}
        every = {name: field for part in self.parts.values() for name, field in part.items()}
        data = QueryDict(mutable=True)
        for name, field in every.items():
            given = [value for value in query.getlist(name) if value]
            usual = field.initial if isinstance(field.initial, list) else [field.initial]
            data.setlist(name, given or [str(value) for value in usual if value not in (None, "")])
        self.query = data.urlencode()
        super().__init__(data, label_suffix="")
        self.fields = every

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        for name in ("age", "stage"):
            low, high = data.get(f"{name}_min"), data.get(f"{name}_max")
            if low is not None and high is not None and low > high:
                self.add_error(f"{name}_max", f"This is below the {name} to start from.")
        if self.analysis.always_matched:
            data["matched"] = True
        if not self.errors:
            self.analysis.check(self.scope, data)
        return data

    def bound_parts(self) -> dict[str, list[forms.BoundField]]:
        return {part: [self[name] for name in names] for part, names in self.parts.items()}


class AdoptForm(forms.Form):
    result = forms.IntegerField(min_value=1, max_value=2**63 - 1, widget=forms.HiddenInput)
    method = forms.CharField()
    note = reason_field("Note for clinicians")


class WithdrawForm(forms.Form):
    reason = reason_field("Why is it withdrawn?", required=True)
