"""What one form holds, checked against its scale or variable. Nothing here writes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self, TypedDict

from django.core.exceptions import ValidationError

from analysis.errors import InputError
from analysis.i18n import tr
from analysis.scales import SCALES, InvalidScore, Scale, Scored, parse_number, score, subscales_of, total_of
from gaitportal.scores.models import RESULT_STATUSES, Score, ScoreStatus, Variable
from gaitportal.studies.models import Study

Instrument = Scale | Variable
ScoreValue = str | float | bool
_TEXT_LIMITS = {"rater": 80, "not_tested_reason": 200}
FIELD_LABELS = {
    "category": tr("Value"),
    "unable": tr("Unable to perform the test"),
    "not_tested_reason": tr("Reason for not testing"),
    "rater": tr("Rater"),
}


class EntryArguments(TypedDict, total=False):
    """The keyword arguments of `check_entry`."""

    items: Mapping[str, object]
    total: object
    category: str
    details: Mapping[str, object]
    unable: bool
    not_tested_reason: str
    rater: str


@dataclass(frozen=True)
class ScoreEntry:
    """The checked values of a score, under the names of its model's fields."""

    status: str = ScoreStatus.EMPTY
    items: dict[str, int] = field(default_factory=dict)
    total: float | None = None
    category: str = ""
    details: dict[str, float | str] = field(default_factory=dict)
    not_tested_reason: str = ""
    rater: str = ""

    @classmethod
    def of(cls, saved: Score | None) -> Self:
        return cls(**{name: getattr(saved, name) for name in cls.__dataclass_fields__}) if saved else cls()

    def values(self) -> dict[str, ScoreValue]:
        """Every value that is present, by field. Forms, comparisons and the audit trail share these names."""
        rest = {
            "total": int(self.total) if self.total is not None and self.total % 1 == 0 else self.total,
            "category": self.category or None,
            "unable": self.status == ScoreStatus.UNABLE or None,
            "not_tested_reason": self.not_tested_reason or None,
            "rater": self.rater or None,
        }
        return {**self.items, **self.details, **{k: v for k, v in rest.items() if v is not None}}

    def typed_values(self, instrument: Instrument) -> dict[str, ScoreValue]:
        """The values without a total that the items give by themselves."""
        values = self.values()
        if isinstance(instrument, Scale) and total_of(instrument, self.items) is not None:
            values.pop("total", None)
        return values


def study_scales(study: Study) -> dict[str, Scale]:
    """The built-in scales that the study has chosen, then its own questionnaires, by key."""
    chosen = {key: scale for key, scale in SCALES.items() if key in study.scales}
    return chosen | {own.key: own.scale for own in study.questionnaires.all()}


def instruments(study: Study) -> dict[str, Instrument]:
    """The study's scales, then its own variables, by key. They are not to be saved."""
    chosen: dict[str, Instrument] = {**study_scales(study)}
    for variable in study.variables.all():
        variable.label, variable.unit = map(variable.translatable, (variable.label, variable.unit))
        chosen[variable.key] = variable
    return chosen


def is_expected(instrument: Instrument, diagnosis: str | None) -> bool:
    """False for one disease's scale in a group known not to have that disease."""
    own = instrument.diagnosis if isinstance(instrument, Scale) else ""
    return not own or diagnosis in (own, "other", None)


def with_unit(label: str, unit: str) -> str:
    return tr("{label} ({unit})", label=label, unit=unit) if unit else label


def choice_labels(instrument: Instrument, name: str) -> Mapping[str, str]:
    """The label of each stored value of a field. It is empty for a number or free text."""
    if isinstance(instrument, Variable):
        return instrument.category_labels if name == "category" else {}
    return next((detail.choice_labels for detail in instrument.details if detail.key == name), {})


def value_label(instrument: Instrument, name: str, value: object) -> str:
    """A field's value as pages show it. A number keeps every digit, unless items can be averaged into it."""
    if value is None or value is True:
        return tr("yes") if value else tr("empty")
    if isinstance(value, float):
        if isinstance(instrument, Scale) and instrument.items and name == "total":
            value = round(value, 2)
        return tr("{value:.10g}", value=value)
    return choice_labels(instrument, name).get(str(value), str(value))


def field_labels(instrument: Instrument) -> dict[str, str]:
    """The instrument's fields, in the order of its form."""
    in_unit = with_unit(tr("Value"), instrument.unit)
    if isinstance(instrument, Variable):
        labels: dict[str, str] = (
            {"category": FIELD_LABELS["category"]} if instrument.categories else {"total": in_unit}
        )
    else:
        labels = {item.key: item.label for item in instrument.items}
        labels["total"] = tr("Total") if instrument.items else in_unit
        if instrument.allows_unable:
            labels["unable"] = FIELD_LABELS["unable"]
        labels |= {d.key: with_unit(d.label, d.unit) for d in instrument.details}
    return labels | {name: FIELD_LABELS[name] for name in ("not_tested_reason", "rater")}


def as_arguments(instrument: Instrument, values: Mapping[str, object]) -> EntryArguments:
    """Values by field, as the keyword arguments of `check_entry` and `save_score`."""
    items, details = (instrument.items, instrument.details) if isinstance(instrument, Scale) else ((), ())
    return EntryArguments(
        items={item.key: values.get(item.key) for item in items},
        total=values.get("total"),
        category=str(values.get("category") or ""),
        details={detail.key: values.get(detail.key) for detail in details},
        unable=bool(values.get("unable")),
        not_tested_reason=str(values.get("not_tested_reason") or ""),
        rater=str(values.get("rater") or ""),
    )


def check_entry(
    instrument: Instrument,
    *,
    items: Mapping[str, object] | None = None,
    total: object = None,
    category: str = "",
    details: Mapping[str, object] | None = None,
    unable: bool = False,
    not_tested_reason: str = "",
    rater: str = "",
) -> ScoreEntry:
    """Check and add up values given as numbers or text. Raises ValidationError, by field.

    A numeric variable's value is its `total`.
    """
    texts = {"rater": (rater or "").strip(), "not_tested_reason": (not_tested_reason or "").strip()}
    errors: dict[str, str] = {
        name: tr("Enter plain text of at most {limit} characters.", limit=limit)
        for name, limit in _TEXT_LIMITS.items()
        if len(texts[name]) > limit or "\0" in texts[name]
    }
    try:
        if isinstance(instrument, Scale):
            found = _check_scale(
                instrument, score(instrument, items, total, details=details), category, unable
            )
        else:
            found = _check_variable(instrument, total, category, extra=bool(items or details or unable))
    except InvalidScore as error:
        raise ValidationError(errors | error.errors) from error
    if texts["not_tested_reason"]:
        if found.status != ScoreStatus.EMPTY:
            errors["not_tested_reason"] = tr(
                "A result is entered too. Clear either the result or this reason."
            )
        found = replace(found, status=ScoreStatus.NOT_TESTED)
    if errors:
        raise ValidationError(errors)
    return replace(found, rater=texts["rater"], not_tested_reason=texts["not_tested_reason"])


def adds_result(saved: Score | None, entry: ScoreEntry) -> bool:
    """Whether the entry gives a result where there was none, which a missed visit does not accept."""
    return entry.status in RESULT_STATUSES and not (saved and saved.status in RESULT_STATUSES)


def is_checked_twice(name: str) -> bool:
    """Whether double entry compares this field. The rater's name is not part of the check."""
    return name != "rater"


def subscales(saved: Score) -> dict[str, float | None]:
    return subscales_of(saved.definition, saved.items) if saved.definition else {}


def _check_scale(scale: Scale, scored: Scored, category: str, unable: bool) -> ScoreEntry:
    if category:
        raise InvalidScore({"category": tr("{scale} has no categories.", scale=scale.label)})
    if unable and not scale.allows_unable:
        raise InvalidScore(
            {"unable": tr("Only a timed test can be marked as unable. Score a failed task 0.")}
        )
    if unable and scored.total is not None:
        raise InvalidScore({"total": tr("A test marked as unable has no value. Clear one or the other.")})
    if unable or scored.unable:
        status = ScoreStatus.UNABLE
    elif scored.total is not None:
        status = ScoreStatus.COMPLETE
    else:
        status = ScoreStatus.PARTIAL if scored.items else ScoreStatus.EMPTY
    return ScoreEntry(status, scored.items, scored.total, details=scored.details)


def _check_variable(variable: Variable, total: object, category: str, *, extra: bool) -> ScoreEntry:
    name = "category" if variable.categories else "total"
    category = (category or "").strip()
    try:
        number = parse_number(total, maximum=variable.maximum)
        if extra or (number is not None if variable.categories else category):
            raise InputError(
                tr("{variable} takes only {valid}.", variable=variable, valid=variable.valid_values)
            )
        if category:
            category = _known_category(variable, category)
        if number is not None and not variable.allows(number):
            raise InputError(tr("Enter {valid}.", valid=variable.valid_values))
    except InputError as error:
        raise InvalidScore({name: str(error)}) from error
    status = ScoreStatus.COMPLETE if category or number is not None else ScoreStatus.EMPTY
    return ScoreEntry(status, total=number, category=category)


def _known_category(variable: Variable, typed: str) -> str:
    for category in variable.categories:
        if category.casefold() == typed.casefold():
            return category
    raise InputError(tr("Choose {valid}.", valid=variable.valid_values))
