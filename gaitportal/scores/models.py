from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.functional import cached_property
from django.utils.translation import gettext_lazy as _

from analysis.i18n import joined, tr
from analysis.scales import SCALES, Scale, ready_made_text
from analysis.scales.own import METHODS, QuestionnaireItem, QuestionnaireRules
from gaitportal.scoping.models import ScopedModel, VersionedModel
from gaitportal.studies.models import Session, Study

VARIABLE_PREFIX, QUESTIONNAIRE_PREFIX = "var_", "q_"


class Variable(VersionedModel):
    """Something that one study records at a session, beside the built-in scales."""

    class Kind(models.TextChoices):
        NUMERIC = "numeric", _("Numeric")
        CATEGORICAL = "categorical", _("Categorical")

    study_path = "study"
    site_path = None

    study = models.ForeignKey(Study, models.PROTECT, related_name="variables")
    key = models.CharField(_("key"), max_length=64, help_text="Starts with `var_`, unlike any scale's key.")
    label = models.CharField(_("name"), max_length=120)
    kind = models.CharField(_("type"), max_length=20, choices=Kind)
    unit = models.CharField(_("unit"), max_length=30, blank=True)
    minimum = models.FloatField(_("minimum"), null=True, blank=True)
    maximum = models.FloatField(_("maximum"), null=True, blank=True)
    categories = models.JSONField(_("categories"), default=list, blank=True)
    better = models.CharField(
        _("direction of improvement"),
        max_length=10,
        default="neither",
        choices={
            "higher": _("Higher is better"),
            "lower": _("Lower is better"),
            "neither": _("No direction"),
        },
    )

    class Meta:
        ordering = ["pk"]
        verbose_name = _("variable")
        constraints = [models.UniqueConstraint(fields=["study", "key"], name="variable_key_unique")]

    def __str__(self) -> str:
        return str(self.translatable(self.label))

    def translatable(self, stored: str) -> str:
        """The label, the unit or a category, as a message if it is still that of a ready-made variable."""
        return ready_made_text(self.key.removeprefix(VARIABLE_PREFIX), stored)

    @property
    def category_labels(self) -> dict[str, str]:
        return {category: self.translatable(category) for category in self.categories}

    def allows(self, number: float) -> bool:
        return (self.minimum is None or number >= self.minimum) and (
            self.maximum is None or number <= self.maximum
        )

    @property
    def valid_values(self) -> str:
        if self.categories:
            return tr("one of: {categories}", categories=self.category_labels.values())
        low, high = self.minimum, self.maximum
        if low is None and high is None:
            return tr("a number")
        if high is None:
            valid = tr("a number of at least {low:.10g}", low=low)
        elif low is None:
            valid = tr("a number of at most {high:.10g}", high=high)
        else:
            valid = tr("a number from {low:.10g} to {high:.10g}", low=low, high=high)
        return joined([valid, self.translatable(self.unit)])


class Questionnaire(VersionedModel):
    """A scale that one study defines for itself. `analysis.scales.own` says what the fields mean."""

    study_path = "study"
    site_path = None

    study = models.ForeignKey(Study, models.PROTECT, related_name="questionnaires")
    key = models.CharField(_("key"), max_length=64, help_text="Starts with `q_`, unlike any other key.")
    label = models.CharField(_("name"), max_length=120)
    better = models.CharField(
        _("direction of improvement"),
        max_length=10,
        choices={"higher": _("Higher is better"), "lower": _("Lower is better")},
    )
    items = models.JSONField(_("items"))
    method = models.CharField(_("total"), max_length=10, choices=METHODS)
    max_missing = models.PositiveSmallIntegerField(_("missing items allowed"), default=0)
    mdc = models.FloatField("MDC", null=True, blank=True)
    mcid = models.FloatField("MCID", null=True, blank=True)
    scoring_version = models.PositiveIntegerField(_("version"), default=1)

    class Meta:
        ordering = ["pk"]
        verbose_name = _("questionnaire")
        constraints = [models.UniqueConstraint(fields=["study", "key"], name="questionnaire_key_unique")]

    def __str__(self) -> str:
        return self.label

    def get_absolute_url(self) -> str:
        return reverse("questionnaire-change", args=[self.pk])

    @property
    def rules(self) -> QuestionnaireRules:
        values = {name: getattr(self, name) for name in QuestionnaireRules.__dataclass_fields__}
        values["items"] = tuple(QuestionnaireItem(**item) for item in self.items)
        return QuestionnaireRules(**values)

    @property
    def scale(self) -> Scale:
        return self.rules.scale(self.key, self.scoring_version)


class ScoreStatus(models.TextChoices):
    COMPLETE = "complete", _("Complete")
    PARTIAL = "partial", _("Incomplete")
    UNABLE = "unable", _("Unable")
    NOT_TESTED = "not_tested", _("Not tested")
    EMPTY = "empty", _("Cleared")


RESULT_STATUSES = (ScoreStatus.COMPLETE, ScoreStatus.PARTIAL, ScoreStatus.UNABLE)
"""The statuses which show that the participant attended and attempted the test."""


def score_name(scale_label: str, session_name: str) -> str:
    return str(tr("{scale} of {session}", scale=scale_label, session=session_name))


class Score(VersionedModel):
    """One scale or variable at one session. A missing item is absent, never zero."""

    study_path = "session__participant__site__study"
    site_path = "session__participant__site"
    written_ahead_of = ("session",)

    session = models.ForeignKey(Session, models.CASCADE, related_name="scores")
    scale = models.CharField(max_length=64, help_text="The key of a scale, or of a variable.")
    scale_version = models.CharField(max_length=20, blank=True)
    status = models.CharField(max_length=20, choices=ScoreStatus, default=ScoreStatus.COMPLETE)
    items = models.JSONField(default=dict, blank=True)
    total = models.FloatField(null=True, blank=True)
    category = models.CharField(max_length=120, blank=True)
    details = models.JSONField(default=dict, blank=True, help_text="Facts that are never scored.")
    not_tested_reason = models.CharField(max_length=200, blank=True)
    rater = models.CharField(max_length=80, blank=True)

    class Meta:
        verbose_name = _("score")
        constraints = [models.UniqueConstraint(fields=["session", "scale"], name="one_score_a_scale")]
        indexes = [
            models.Index(fields=["scale", "session", "total"]),
            models.Index(fields=["session"], condition=models.Q(status="partial"), name="part_filled_scores"),
        ]

    def __str__(self) -> str:
        return score_name(self.scale_label, str(self.session))

    def get_absolute_url(self) -> str:
        return reverse("score-entry", args=[self.session_id, self.scale])

    @cached_property
    def definition(self) -> Scale | None:
        """Its scale, whether built in or the study's own. A variable has none."""
        if not self.scale.startswith(QUESTIONNAIRE_PREFIX):
            return SCALES.get(self.scale)
        own = Questionnaire.objects.filter(
            study__sites__participants__sessions=self.session_id, key=self.scale
        )
        return own.get().scale

    @cached_property
    def scale_label(self) -> str:
        if self.definition:
            return self.definition.label
        return str(Variable.objects.filter(study=self.session.study, key=self.scale).first() or self.scale)

    @property
    def unable(self) -> bool:
        return self.status == ScoreStatus.UNABLE


class AssessmentSchedule(VersionedModel):
    """A study's schedule of assessments. It lists what is not due, so that anything added later is due."""

    study_path = "study"
    site_path = None

    study = models.OneToOneField(Study, models.PROTECT, related_name="+")
    not_due = models.JSONField(default=dict, blank=True, help_text="Lists of keys, by time point id.")

    class Meta:
        verbose_name = _("schedule of assessments")

    def __str__(self) -> str:
        return str(tr("Schedule of assessments"))


class DoubleEntryRule(ScopedModel):
    """A scale or variable that the study enters twice."""

    study_path = "study"
    site_path = None

    study = models.ForeignKey(Study, models.PROTECT, related_name="double_entry_rules")
    scale = models.CharField(max_length=64)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["study", "scale"], name="one_rule_a_scale")]

    def __str__(self) -> str:
        return f"Double entry of {self.scale}"


class SecondEntry(ScopedModel):
    """A second user's entry of a score. It is a check: only the score itself is ever analysed."""

    study_path = "score__session__participant__site__study"
    site_path = "score__session__participant__site"

    score = models.OneToOneField(Score, models.CASCADE, related_name="second_entry")
    entered_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    values = models.JSONField(help_text="By field: each item's key, `total`, `category` and so on.")
    settled = models.BooleanField(db_index=True, help_text="The two entries agreed, or were reconciled.")

    class Meta:
        verbose_name, verbose_name_plural = _("second entry"), "second entries"

    def __str__(self) -> str:
        return str(tr("Second entry: {score}", score=self.score))
