"""Recordings, the files and sensors that they are made of, and the features taken from them."""

from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from analysis.i18n import tr
from analysis.protocols import POSITIONS, PROTOCOLS, TASKS
from analysis.readers.limits import MAX_RATE_HZ, MIN_RATE_HZ
from analysis.results import FORWARD_AXES
from gaitportal.core.fields import MessageField, MessageJSONField
from gaitportal.measures.definitions import source_label
from gaitportal.measures.methods import SensorSetup, sensor_setup
from gaitportal.measures.models import Condition
from gaitportal.recordings.kinds import is_walk
from gaitportal.scoping.models import ScopedModel, VersionedModel
from gaitportal.studies.models import Session, Site, Study
from gaitportal.studies.models.people import Between

MAX_TRIAL = 999
FORWARD_AXIS_CHOICES = [(axis, axis) for axis in FORWARD_AXES]


class RecordingStatus(models.TextChoices):
    PENDING = "pending", _("Being extracted")
    NEEDS_MAPPING = "needs_mapping", _("Needs a column mapping")
    NEEDS_POSITIONS = "needs_positions", _("Needs sensor positions")
    NEEDS_RATE = "needs_rate", _("Needs a sampling rate")
    FAILED = "failed", pgettext_lazy("recording", "Failed")
    DONE = "done", pgettext_lazy("recording", "Done")


def check_condition(protocol: str, condition: str) -> None:
    """Refuse a condition that the protocol expresses in another way."""
    if condition in (Condition.LEFT_FOOT, Condition.RIGHT_FOOT) and protocol != "stance":
        # Under separate conditions, the two feet's trials would never give their mean and asymmetry.
        message = tr("Choose a foot only for a force plate. With insoles, the foot is found from the load.")
        raise ValidationError({"condition": message})
    if condition in (Condition.EYES_CLOSED, Condition.EYES_CLOSED_FOAM) and protocol in TASKS:
        message = tr("For this test, standing with eyes closed is a separate protocol. Choose it instead.")
        raise ValidationError({"condition": message})


def check_distance(protocol: str, distance_m: object) -> None:
    if distance_m is not None and not is_walk(protocol):
        raise ValidationError({"distance_m": tr("This protocol is not a walk. Leave the distance empty.")})


def check_protocol(protocol: str) -> None:
    if protocol not in PROTOCOLS:
        raise ValidationError({"protocol": tr("Choose one of these protocols: {keys}.", keys=PROTOCOLS)})


class Recording(VersionedModel):
    """One trial of a protocol under one condition."""

    study_path = "session__participant__site__study"
    site_path = "session__participant__site"

    session = models.ForeignKey(Session, models.CASCADE, related_name="recordings")
    protocol = models.CharField(_("protocol"), max_length=40)
    condition = models.CharField(
        _("condition"),
        max_length=20,
        choices=Condition,
        default=Condition.USUAL,
        help_text=_("For standing tests, the usual condition is eyes open on a firm floor."),
    )
    trial = models.PositiveSmallIntegerField(
        _("trial"), validators=[MinValueValidator(1), MaxValueValidator(MAX_TRIAL)]
    )
    sensor_height_m = models.FloatField(
        _("sensor height (m)"),
        null=True,
        blank=True,
        validators=[Between(0.3, 1.5, "m")],
        help_text=_("From the floor to the lower-back sensor, if it was measured."),
    )
    distance_m = models.FloatField(
        _("distance walked (m)"),
        null=True,
        blank=True,
        validators=[Between(1, 20_000, "m")],
        help_text=_(
            "For a walk, the whole distance in the recording, including any run-up. A 6-minute walk "
            "without one uses the session's score."
        ),
    )
    rate_hz = models.FloatField(
        _("sampling rate (Hz)"),
        null=True,
        blank=True,
        validators=[Between(MIN_RATE_HZ, MAX_RATE_HZ, "Hz")],
        help_text=_("Enter it only if the files state no rate, or a wrong one."),
    )
    insole_length_cm = models.FloatField(
        _("insole length (cm)"),
        null=True,
        blank=True,
        validators=[Between(10, 40, "cm")],
        help_text=_("The length and width convert the sway in Moticon files to centimetres."),
    )
    insole_width_cm = models.FloatField(
        _("insole width (cm)"), null=True, blank=True, validators=[Between(3, 15, "cm")]
    )
    forward_axis = models.CharField(
        _("forward axis of the force plate"),
        max_length=1,
        blank=True,
        choices=FORWARD_AXIS_CHOICES,
        help_text=_("The axis along which the participant faced. If none is given, x is assumed."),
    )
    expected_sensors = models.PositiveSmallIntegerField(
        _("expected sensors"), null=True, blank=True, help_text="Fewer sensors raise a flag."
    )
    leg_length_m = models.FloatField(null=True, blank=True, help_text="The participant's, as last extracted.")
    scored_distance_m = models.FloatField(
        null=True, blank=True, help_text="The session's 6-minute distance, as last extracted."
    )
    excluded_s = models.JSONField(_("excluded intervals (s)"), default=list, blank=True)
    time_base = models.JSONField(
        null=True,
        blank=True,
        help_text="The time axis of the excluded intervals. If null, that of the files' last reading.",
    )
    is_excluded = models.BooleanField(_("excluded from the session's values"), default=False)

    revision = models.PositiveIntegerField(default=0, help_text="Rises when the extraction's input changes.")
    job = models.ForeignKey("jobs.Job", models.SET_NULL, null=True, blank=True, related_name="+")
    status = models.CharField(
        max_length=20, choices=RecordingStatus, default=RecordingStatus.PENDING, db_index=True
    )
    problem = MessageField(blank=True, help_text="Why it failed, or what it waits for.")
    current = models.ForeignKey("FeatureSet", models.SET_NULL, null=True, blank=True, related_name="+")
    has_open_flags = models.BooleanField(default=False)
    traces = models.FileField(blank=True, help_text="A long recording's signals, ready to be drawn.")
    uploaded_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+"
    )
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["session_id", "protocol", "condition", "trial"]
        verbose_name = _("recording")
        constraints = [
            models.UniqueConstraint(
                fields=["session", "protocol", "condition", "trial"],
                name="one_recording_a_trial",
            )
        ]

    def __str__(self) -> str:
        return tr("{source}, trial {trial}", source=self.source, trial=self.trial)

    def get_absolute_url(self) -> str:
        return reverse("recording", args=[self.pk])

    @property
    def study(self) -> Study:
        return self.session.study

    @property
    def source(self) -> str:
        return source_label(self.protocol, self.condition)

    @property
    def result(self) -> "FeatureSet | None":
        """The current feature set, unless another extraction is under way or has failed."""
        return self.current if self.status == RecordingStatus.DONE else None

    def clean(self) -> None:
        check_protocol(self.protocol)
        check_condition(self.protocol, self.condition)
        check_distance(self.protocol, self.distance_m)
        if (self.insole_length_cm is None) != (self.insole_width_cm is None):
            raise ValidationError(
                {"insole_width_cm": tr("Enter both the length and the width of the insole.")}
            )
        siblings = self.session.recordings.filter(protocol=self.protocol, condition=self.condition)
        if self.trial in siblings.exclude(pk=self.pk).values_list("trial", flat=True):
            message = tr("The session already has trial {trial} of this test.", trial=self.trial)
            raise ValidationError({"trial": message})


class File(ScopedModel):
    """Uploaded bytes, unchanged, with what the last reading found in them."""

    study_path = "recording__session__participant__site__study"
    site_path = "recording__session__participant__site"

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="files")
    name = models.CharField(max_length=255)
    content = models.FileField()
    sha256 = models.CharField(max_length=64, db_index=True)
    size_bytes = models.PositiveBigIntegerField()
    part_of = models.ForeignKey(
        "self",
        models.SET_NULL,
        null=True,
        blank=True,
        related_name="+",
        help_text="The file of the same device that it is read with, and that holds their streams.",
    )
    mapping = models.JSONField(null=True, blank=True, help_text="How a table of no known format is read.")
    preview = models.JSONField(null=True, blank=True, help_text="That table's columns and first rows.")
    format = models.CharField(max_length=200, blank=True)
    streams = models.JSONField(default=list, blank=True)
    warnings = MessageJSONField(default=list, blank=True)

    class Meta:
        verbose_name = _("file")
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("recording-file", args=[self.pk])

    def is_read_with(self, site_mapping: "SiteMapping") -> bool:
        """Whether its mapping is the one that the site has now, under whatever name."""
        own = self.mapping or {}
        return own | {"name": ""} == site_mapping.mapping | {"name": ""}


class Sensor(ScopedModel):
    """The stream of a file that was worn at a position."""

    study_path = "recording__session__participant__site__study"
    site_path = "recording__session__participant__site"

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="sensors")
    position = models.CharField(max_length=20)
    file = models.ForeignKey(File, models.CASCADE, related_name="sensors")
    stream = models.PositiveSmallIntegerField(
        null=True, blank=True, help_text="Counted from 0. Empty for the only one of a file not yet read."
    )
    label = models.TextField(blank=True)
    digest = models.CharField(max_length=64, blank=True, db_index=True, help_text="Equal for equal signals.")
    seen_before = models.BooleanField(
        default=False,
        db_index=True,
        help_text="Narrows the search for duplicates. It looks across sites, so it is never shown.",
    )

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(fields=["recording", "position"], name="one_sensor_a_position")
        ]

    def __str__(self) -> str:
        return POSITIONS[self.position]


class FeatureSet(ScopedModel):
    """The result of one extraction, or values imported for a session. A row is never changed."""

    study_path = "session__participant__site__study"
    site_path = "session__participant__site"
    written_ahead_of = ("session",)

    session = models.ForeignKey(Session, models.CASCADE, related_name="feature_sets")
    recording = models.ForeignKey(
        Recording, models.CASCADE, null=True, blank=True, related_name="feature_sets"
    )
    protocol = models.CharField(max_length=40)
    condition = models.CharField(max_length=20, choices=Condition)
    imported = models.BooleanField(default=False)
    revision = models.PositiveIntegerField(default=0, help_text="The recording's, when it was extracted.")
    algorithm_version = models.CharField(max_length=80, blank=True)
    parameters = models.JSONField(default=dict, blank=True)
    sensors = models.JSONField(default=dict, blank=True, help_text="Each position's stream.")
    sensor_kinds = models.JSONField(default=dict, blank=True, help_text="The kind at each position.")
    excluded_s = models.JSONField(default=list, blank=True)
    device = models.CharField(max_length=200, blank=True)
    rate_hz = models.FloatField(null=True, blank=True)
    duration_s = models.FloatField(null=True, blank=True)
    features = models.JSONField(default=dict, blank=True)
    unavailable = MessageJSONField(default=dict, blank=True, help_text="The reason for each missing feature.")
    flags = MessageJSONField(default=list, blank=True)
    strides = models.JSONField(default=list, blank=True)
    turns = models.JSONField(default=list, blank=True)
    bouts = models.JSONField(default=list, blank=True)
    phases = models.JSONField(default=list, blank=True)
    days = MessageJSONField(default=list, blank=True)
    curves = models.JSONField(null=True, blank=True, help_text="Null if extracted before curves were kept.")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-pk"]
        verbose_name = _("feature set")

    def __str__(self) -> str:
        source = source_label(self.protocol, self.condition)
        return tr("Features of {session}: {source}", session=self.session, source=source)

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self._state.adding:
            raise TypeError("A feature set is never changed: add a new one.")
        super().save(*args, **kwargs)

    def get_absolute_url(self) -> str:
        return reverse("feature-set", args=[self.pk])

    @property
    def setup(self) -> SensorSetup:
        return sensor_setup(self.sensors, self.sensor_kinds, self.parameters)


class SiteMapping(VersionedModel):
    """How a site's tables with these column names are read."""

    study_path = "site__study"
    site_path = "site"

    site = models.ForeignKey(Site, models.CASCADE, related_name="column_mappings")
    name = models.CharField(_("name"), max_length=80)
    fingerprint = models.CharField(max_length=64)
    mapping = models.JSONField(_("column mapping"))

    class Meta:
        ordering = ["name", "pk"]
        verbose_name = _("column mapping")
        constraints = [models.UniqueConstraint(fields=["site", "fingerprint"], name="one_mapping_a_layout")]

    def __str__(self) -> str:
        return self.name
