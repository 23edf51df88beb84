"""Trained models, the rows they learnt from, and what they predict. Nothing here is pickled."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import ClassVar, Self

from django.conf import settings
from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from analysis.i18n import tr
from analysis.learning.card.schema import ModelCard
from analysis.learning.card.verdict import HEADLINES
from analysis.learning.presentation import shared_card
from analysis.learning.problem import Value
from analysis.learning.recipes import recipe_of
from analysis.learning.report.usefulness import brief_performance
from gaitportal.core.fields import MessageField, MessageJSONField
from gaitportal.frozen.models import FrozenVersion
from gaitportal.measures.definitions import Measure, with_current_label
from gaitportal.measures.methods import method_labels
from gaitportal.predictions.choices import Choices
from gaitportal.predictions.feature_sets import as_trained
from gaitportal.scoping.models import ScopedModel, ScopedQuerySet
from gaitportal.studies.models import Participant, Session, Study

LOWER_BACK_WARNING = "lower_back"
_OF_A_MODEL_OF_THE_ARM = Q(model__chosen__target="arm")


def is_of_lower_back(warnings: Iterable[Mapping[str, object]]) -> bool:
    """Whether a prediction with these warnings comes from the second model, for fewer sensors."""
    return any(warning["kind"] == LOWER_BACK_WARNING for warning in warnings)


class ModelStatus(models.TextChoices):
    CANDIDATE = "candidate", _("Candidate")
    IN_USE = "in_use", _("In use")
    RETIRED = "retired", _("Retired")


class ModelVersion(ScopedModel):
    """One finished training run. It exists only once the whole run has ended."""

    study_path = "study"
    site_path = None
    compares_arms = Q(chosen__target="arm")

    study = models.ForeignKey(Study, models.PROTECT, related_name="model_versions")
    number = models.PositiveIntegerField(help_text="Counts the study's models from 1.")
    status = models.CharField(max_length=10, choices=ModelStatus, default=ModelStatus.CANDIDATE)
    slot = models.CharField(max_length=64, help_text="Equal for versions of one target and population.")
    title = MessageField(help_text="The target, in words.")
    population = MessageField(help_text="Whom it is for, in words.")
    time_points = MessageField(help_text="The time points that it learnt from, in words.")
    sessions_sha256 = models.CharField(max_length=64, help_text="Equal for the same sessions.")
    chosen = models.JSONField(help_text="The choices that it was trained with.")
    columns = MessageJSONField(help_text="The measures of its target and predictors, as they were then.")
    problem = models.JSONField(help_text="The learning problem, without the table's rows.")
    origins = models.JSONField(help_text="The sensor sets and algorithm versions that training saw.")
    card = MessageJSONField(help_text="The pooled report, which names no participant or site.")
    site_results = MessageJSONField(help_text="Results by site, for administrators only.")
    rebuildable = models.BooleanField(default=True, help_text="False once a participant in it was erased.")
    scheduled = models.BooleanField(default=False)
    job = models.ForeignKey("jobs.Job", models.SET_NULL, null=True, related_name="+")
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        verbose_name = _("model version")
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(fields=["study", "number"], name="model_number_unique"),
            models.UniqueConstraint(
                fields=["study", "slot"], condition=Q(status="in_use"), name="one_model_in_use_a_slot"
            ),
        ]

    def __str__(self) -> str:
        return str(self.name)

    def get_absolute_url(self) -> str:
        return reverse("model", args=[self.pk])

    @property
    def name(self) -> str:
        return tr("Model {number}", number=self.number)

    @cached_property
    def shared_card(self) -> ModelCard:
        """What every member of the study may see of `card`. Pages and the API show no other part directly."""
        return shared_card(self.card)

    @property
    def recipe_label(self) -> str:
        return recipe_of(self.card)[0].label

    @property
    def headline(self) -> str:
        return HEADLINES[self.beats_baseline]

    @cached_property
    def choices(self) -> Choices:
        return as_trained(Choices.from_json(self.chosen), self.measures.values())

    @cached_property
    def frozen_version(self) -> FrozenVersion | None:
        """The frozen data that it was trained on, if any."""
        number = self.chosen.get("frozen")
        return FrozenVersion.objects.get(study=self.study_id, number=number) if number else None

    @cached_property
    def measures(self) -> dict[str, Measure]:
        return {column["key"]: with_current_label(Measure(**column)) for column in self.columns}

    @property
    def target(self) -> Measure:
        return self.measures[self.choices.target]

    @property
    def pooling_warning(self) -> str:
        """Empty unless a predictor's training values came from different methods."""
        pooled = {method for entry in self.origins for method in entry.get("pooled_methods", ())}
        warning = tr(
            "The training data pool values from different methods: {methods}. The model may have learned "
            "the method rather than the participant's condition.",
            methods=method_labels(pooled),
        )
        return warning if pooled else ""

    @property
    def predictors(self) -> list[Measure]:
        """In the order of every list of values and of SHAP contributions."""
        return [self.measures[key] for key in self.card["features"]]

    def predictors_of(self, *, lower_back: bool) -> list[Measure]:
        """Those of the main model, or of the one for the lower back alone, of which there may be none."""
        keys = (
            (self.card.get("lower_back") or {}).get("features", []) if lower_back else self.card["features"]
        )
        return [self.measures[key] for key in keys]

    @property
    def performance(self) -> str:
        """Its error or AUC in one sentence, with the patients' first."""
        return brief_performance(self.shared_card, self.target.unit)

    @property
    def is_classifier(self) -> bool:
        return self.card["task"] == "classification"

    @property
    def classes(self) -> tuple[str, str] | None:
        """A classifier's positive and negative class."""
        names = self.card["classes"]
        return (names["positive"], names["negative"]) if names else None

    def class_label(self, name: Value) -> Value:
        """A class's name as a message, in place of the plain text that tables hold."""
        return next((each for each in self.classes or () if each == name), name)

    @property
    def in_use(self) -> bool:
        return self.status == ModelStatus.IN_USE

    @property
    def beats_baseline(self) -> bool:
        return self.card["verdict"]["beats_baseline"]

    def stored_problem(self) -> dict[str, object]:
        """The exact table, recipe and seed, as `analysis.learning.Problem.from_json` reads them."""
        rows = self.training_rows.exclude(cells=[]).values_list("cells", flat=True)
        return self.problem | {"table": {**self.problem["table"], "rows": list(rows)}}


class FittedModel(ScopedModel):
    """What the learning engine predicts with. It is large and partly personal, and is shown to nobody."""

    study_path = "model__study"
    site_path = None

    model = models.OneToOneField(ModelVersion, models.CASCADE, related_name="fitted")
    parameters = models.JSONField()

    def __str__(self) -> str:
        return f"Parameters of {self.model}"


class TrainingRow(ScopedModel):
    """A row of a model's exact training table with its out-of-fold result, or a session left out."""

    study_path = "participant__site__study"
    site_path = "participant__site"
    compares_arms = _OF_A_MODEL_OF_THE_ARM

    model = models.ForeignKey(ModelVersion, models.CASCADE, related_name="training_rows")
    participant = models.ForeignKey(Participant, models.CASCADE, related_name="training_rows")
    session = models.ForeignKey(Session, models.SET_NULL, null=True, related_name="training_rows")
    time_point = models.CharField(max_length=40)
    cells = models.JSONField(default=list, help_text="In the order of the problem's columns.")
    result = models.JSONField(default=dict)
    left_out_reason = MessageField(blank=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return str(
            tr("{participant} at {time_point}", participant=self.participant.code, time_point=self.time_point)
        )


class PendingSession(ScopedModel):
    """A change that the predictions have not caught up with. It is saved together with that change."""

    study_path = "session__participant__site__study"
    site_path = "session__participant__site"

    session = models.ForeignKey(Session, models.CASCADE, related_name="pending_predictions")

    def __str__(self) -> str:
        return f"Change to {self.session}"


class PredictionQuerySet(ScopedQuerySet["Prediction"]):
    def with_currency(self) -> Self:
        """Add `current`: made by a model in use, from the session's data as it is now."""
        waiting = Exists(PendingSession.objects.filter(session=OuterRef("session")))
        current = Q(superseded=False, model__status=ModelStatus.IN_USE) & ~waiting
        return self.annotate(current=models.ExpressionWrapper(current, models.BooleanField()))

    def with_sensors(self) -> Self:
        """Add `is_lower_back`, as `Prediction.lower_back_only`. That warning is always the first."""
        marked = models.When(warnings__0__kind=LOWER_BACK_WARNING, then=True)
        return self.annotate(is_lower_back=models.Case(marked, default=False))

    def current(self) -> Self:
        return self.with_currency().filter(current=True)


class Prediction(ScopedModel):
    """A model's answer for a session, or why it has none. Changed inputs add a row; this one stays."""

    study_path = "session__participant__site__study"
    site_path = "session__participant__site"
    compares_arms = _OF_A_MODEL_OF_THE_ARM

    model = models.ForeignKey(ModelVersion, models.CASCADE, related_name="predictions")
    session = models.ForeignKey(Session, models.CASCADE, related_name="predictions")
    superseded = models.BooleanField(default=False)
    inputs_sha256 = models.CharField(max_length=64)
    unavailable = MessageField(blank=True, help_text="Why there is no number.")
    value = models.FloatField(null=True, help_text="On the target's scale; null for a classifier.")
    low = models.FloatField(null=True, help_text="With `high`, the 90% interval.")
    high = models.FloatField(null=True)
    probability = models.FloatField(null=True, help_text="Of the positive class.")
    predicted_class = models.TextField(blank=True)
    base = models.FloatField(null=True, help_text="What the contributions start from.")
    clipping = models.FloatField(null=True, help_text="The step back into the scale's range.")
    inputs = models.JSONField(default=list, help_text="In the order of the model's predictors.")
    shap = models.JSONField(default=list)
    imputed = models.JSONField(default=list, help_text="Keys of the predictors that were filled in.")
    warnings = MessageJSONField(default=list)
    out_of_fold = models.BooleanField(default=False, help_text="The participant was in the training table.")
    created_at = models.DateTimeField(auto_now_add=True)

    objects: ClassVar = PredictionQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["session", "model"], condition=Q(superseded=False), name="one_latest_prediction"
            )
        ]

    def __str__(self) -> str:
        return f"{self.model}: {self.session}"

    def get_absolute_url(self) -> str:
        return reverse("prediction", args=[self.pk])

    @property
    def lower_back_only(self) -> bool:
        return is_of_lower_back(self.warnings)


class Schedule(ScopedModel):
    """Retrains with a version's choices at intervals. Each run makes a candidate, and no more."""

    study_path = "model__study"
    site_path = None
    compares_arms = _OF_A_MODEL_OF_THE_ARM

    model = models.OneToOneField(ModelVersion, models.CASCADE, related_name="schedule")
    every_days = models.PositiveSmallIntegerField()
    next_run_at = models.DateTimeField()
    set_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"Retraining of {self.model}"
