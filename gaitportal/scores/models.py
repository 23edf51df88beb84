from django.db import models

from gaitportal.core.scoping import VersionedModel
from gaitportal.studies.models import Session, Study

VARIABLE_PREFIX = "var_"


class Variable(VersionedModel):
    """Something that one study records at a session, beside the built-in scales."""

    class Kind(models.TextChoices):
        NUMERIC = "numeric"
        CATEGORICAL = "categorical"

    study_path = "study"
    site_path = None

    study = models.ForeignKey(Study, models.PROTECT, related_name="variables")
    key = models.CharField(max_length=64, help_text="Starts with `var_`, so that it never shadows a scale.")
    label = models.CharField(max_length=120)
    kind = models.CharField(max_length=20, choices=Kind)
    unit = models.CharField(max_length=30, blank=True)
    minimum = models.FloatField(null=True, blank=True)
    maximum = models.FloatField(null=True, blank=True)
    categories = models.JSONField(default=list, blank=True)
    better = models.CharField(
        max_length=10,
        default="neither",
        choices=[(way, way.title()) for way in ("higher", "lower", "neither")],
    )

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["study", "key"], name="variable_key_unique")]

    def __str__(self) -> str:
        return self.label


class Score(VersionedModel):
    """One scale or variable at one session. A missing item is absent, never zero."""

    study_path = "session__participant__site__study"
    site_path = "session__participant__site"

    session = models.ForeignKey(Session, models.CASCADE, related_name="scores")
    scale = models.CharField(max_length=64, help_text="The key of a scale, or of a variable.")
    scale_version = models.CharField(max_length=20, blank=True)
    items = models.JSONField(default=dict, blank=True)
    total = models.FloatField(null=True, blank=True)
    category = models.CharField(max_length=120, blank=True)
    rater = models.CharField(max_length=80, blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["session", "scale"], name="one_score_a_scale")]
        indexes = [models.Index(fields=["scale", "session", "total"])]

    def __str__(self) -> str:
        return f"{self.scale} of {self.session}"
