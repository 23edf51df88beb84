"""A session's current feature values, laid out for reading a whole study at once.

These rows are derived: the feature sets of `recordings` are the record, and rewrite them when they change.
"""

from django.db import models
from django.utils.translation import gettext_lazy as _

from gaitportal.scoping.models import ScopedModel
from gaitportal.studies.models import Session, Study


class Condition(models.TextChoices):
    USUAL = "usual", _("Usual pace")
    SLOW = "slow", _("Slow pace")
    FAST = "fast", _("Fast pace")
    DUAL_TASK = "dual_task", _("Dual task")
    LEFT_FOOT = "left_foot", _("Left foot")
    RIGHT_FOOT = "right_foot", _("Right foot")
    EYES_CLOSED = "eyes_closed", _("Eyes closed")
    FOAM = "foam", _("On foam")
    EYES_CLOSED_FOAM = "eyes_closed_foam", _("Eyes closed on foam")


class FeatureColumn(ScopedModel):
    """A feature under one protocol and condition. Values of different columns are never pooled."""

    study_path = "study"
    site_path = None

    study = models.ForeignKey(Study, models.PROTECT, related_name="feature_columns")
    feature = models.CharField(max_length=120)
    protocol = models.CharField(max_length=40)
    condition = models.CharField(max_length=20, choices=Condition)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["study", "protocol", "condition", "feature"], name="feature_column_unique"
            )
        ]

    def __str__(self) -> str:
        return feature_key(self.feature, self.protocol, self.condition)


class FeatureValue(ScopedModel):
    study_path = "session__participant__site__study"
    site_path = "session__participant__site"
    written_ahead_of = ("session",)

    column = models.ForeignKey(FeatureColumn, models.PROTECT, related_name="values", db_index=False)
    session = models.ForeignKey(Session, models.CASCADE, related_name="feature_values", db_index=False)
    value = models.FloatField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["session", "column"], name="one_value_a_column")]
        # Holds the value too, so that a column is read from the index alone.
        indexes = [models.Index(fields=["column", "session", "value"])]

    def __str__(self) -> str:
        return f"{self.column} of {self.session}"


class FeatureOrigin(ScopedModel):
    """Where a session's values under one protocol and condition came from."""

    study_path = "session__participant__site__study"
    site_path = "session__participant__site"

    session = models.ForeignKey(Session, models.CASCADE, related_name="feature_origins")
    protocol = models.CharField(max_length=40)
    condition = models.CharField(max_length=20, choices=Condition)
    imported = models.BooleanField(default=False)
    trials = models.PositiveSmallIntegerField(default=1)
    algorithm_version = models.CharField(max_length=80, blank=True)
    positions = models.CharField(max_length=200, blank=True, help_text="Sorted, and joined by commas.")
    device = models.CharField(max_length=200, blank=True)
    setups = models.JSONField(
        default=list, blank=True, help_text="The trials' sensor setups, which give each value's method."
    )
    affected_side = models.CharField(
        max_length=10, blank=True, help_text="The participant's, when the values were last derived."
    )
    rate_hz = models.FloatField(null=True, blank=True)
    duration_s = models.FloatField(null=True, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["session", "protocol", "condition"], name="one_origin_a_condition"
            )
        ]

    def __str__(self) -> str:
        return f"{self.protocol} ({self.condition}) of {self.session}"


def feature_key(feature: str, protocol: str, condition: str) -> str:
    """The name of a feature's column in tables, addresses and exports."""
    return f"{feature}__{protocol}__{condition}"
