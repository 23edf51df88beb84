"""Participants and their sessions."""

import datetime

from django.core.exceptions import ValidationError
from django.core.validators import RegexValidator
from django.db import models
from django.utils import timezone
from django.utils.deconstruct import deconstructible
from django.utils.translation import gettext_lazy as _

from analysis.i18n import tr, tr_context
from gaitportal.core.routes import address_of
from gaitportal.scoping.models import VersionedModel
from gaitportal.studies.models.design import Group, Site, Study, TimePoint

EARLIEST_YEAR = 1900
# An age from a birth year alone can be off by up to a year.
AGE_TOLERANCE_YEARS = 1.5
_UNITS = {"metres": tr("metres"), "years": tr("years")}


@deconstructible
class Between:
    def __init__(self, low: float, high: float, unit: str) -> None:
        self.low, self.high, self.unit = low, high, unit

    def __call__(self, value: float) -> None:
        if not self.low <= value <= self.high:
            unit = _UNITS.get(self.unit, self.unit)
            raise ValidationError(
                tr("Enter a value from {low:g} to {high:g} {unit}.", low=self.low, high=self.high, unit=unit)
            )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Between) and vars(self) == vars(other)


def past_year(year: int) -> None:
    latest = timezone.localdate().year
    if not EARLIEST_YEAR <= year <= latest:
        raise ValidationError(tr("Enter a year from {low} to {high}.", low=EARLIEST_YEAR, high=latest))


def past_date(day: datetime.date) -> None:
    # A site may be a day ahead of the server's time zone.
    if day > timezone.localdate() + datetime.timedelta(days=1):
        raise ValidationError(tr("This date is in the future."))
    if day.year < EARLIEST_YEAR:
        raise ValidationError(tr("This date is before {year}.", year=EARLIEST_YEAR))


# These labels are messages, not lazy strings: imports match them in English, and results store them.
class Sex(models.TextChoices):
    FEMALE = "female", tr("Female")
    MALE = "male", tr("Male")


class AffectedSide(models.TextChoices):
    LEFT = "left", tr_context("affected side", "Left")
    RIGHT = "right", tr_context("affected side", "Right")
    BOTH = "both", tr_context("affected side", "Both")
    NEITHER = "neither", tr_context("affected side", "Neither")


class WalkingAid(models.TextChoices):
    NONE = "none", tr_context("walking aid", "None")
    ONE_SIDED = "one_sided", tr("One-sided")
    TWO_SIDED = "two_sided", tr("Two-sided")


class MedicationState(models.TextChoices):
    ON = "on", tr_context("medication state", "On")
    OFF = "off", tr_context("medication state", "Off")


class Participant(VersionedModel):
    study_path = "site__study"
    site_path = "site"

    site = models.ForeignKey(Site, models.PROTECT, related_name="participants", verbose_name=_("site"))
    code = models.CharField(
        _("code"),
        max_length=40,
        validators=[
            RegexValidator(r"[\x00-\x1f\x7f]", _("Use only printable characters."), inverse_match=True)
        ],
        help_text=_("Enter the pseudonymous study code, never a name."),
    )
    group = models.ForeignKey(
        Group, models.PROTECT, null=True, blank=True, related_name="participants", verbose_name=_("group")
    )
    arm = models.CharField(_("treatment arm"), max_length=60, blank=True)
    """In a trial, empty until the study is unblinded, and from then on a copy of the `Allocation`."""
    sex = models.CharField(_("sex"), max_length=10, choices=Sex, blank=True)
    birth_year = models.PositiveSmallIntegerField(
        _("birth year"), null=True, blank=True, validators=[past_year]
    )
    onset_year = models.PositiveSmallIntegerField(
        _("year of onset"), null=True, blank=True, validators=[past_year]
    )
    height_m = models.FloatField(
        _("height (m)"), null=True, blank=True, validators=[Between(0.8, 2.5, "metres")]
    )
    leg_length_m = models.FloatField(
        _("leg length (m)"), null=True, blank=True, validators=[Between(0.4, 1.4, "metres")]
    )
    affected_side = models.CharField(
        _("affected side"),
        max_length=10,
        choices=AffectedSide,
        blank=True,
        help_text=_("The side of the body that is more affected, not the side of the brain lesion."),
    )
    consent_date = models.DateField(_("consent date"), null=True, blank=True, validators=[past_date])
    withdrawal_date = models.DateField(_("withdrawal date"), null=True, blank=True, validators=[past_date])
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        verbose_name = _("participant")
        ordering = ["code", "pk"]
        constraints = [models.UniqueConstraint(fields=["site", "code"], name="participant_code_unique")]
        indexes = [models.Index(fields=["code"])]

    def __str__(self) -> str:
        return self.code

    def get_absolute_url(self) -> str:
        return address_of("participant", self.pk)

    @property
    def study(self) -> Study:
        return self.site.study

    def clean(self) -> None:
        errors: dict[str, str] = {}
        if self.group is not None and self.group.study_id != self.site.study_id:
            errors["group"] = tr("This group belongs to another study.")
        if self.birth_year and self.onset_year and self.onset_year < self.birth_year:
            errors["onset_year"] = tr("The year of onset is before the birth year.")
        if self.height_m and self.leg_length_m and self.leg_length_m >= self.height_m:
            errors["leg_length_m"] = tr("The leg length must be less than the height.")
        if self.consent_date and self.withdrawal_date and self.withdrawal_date < self.consent_date:
            errors["withdrawal_date"] = tr("The withdrawal date is before the consent date.")
        if errors:
            raise ValidationError(errors)


class Session(VersionedModel):
    """One participant at one time point. Old data may have an age and no dates."""

    study_path = "participant__site__study"
    site_path = "participant__site"

    participant = models.ForeignKey(Participant, models.CASCADE, related_name="sessions")
    time_point = models.ForeignKey(
        TimePoint, models.PROTECT, related_name="sessions", verbose_name=_("time point")
    )
    date = models.DateField(_("date"), null=True, blank=True, validators=[past_date])
    age_years = models.FloatField(
        _("age (years)"),
        null=True,
        blank=True,
        validators=[Between(1, 120, "years")],
        help_text=_("This is needed only if the date or the birth year is unknown."),
    )
    disease_duration_years = models.FloatField(
        _("disease duration (years)"),
        null=True,
        blank=True,
        validators=[Between(0, 100, "years")],
        help_text=_("This is needed only if the date or the year of onset is unknown."),
    )
    walking_aid = models.CharField(_("walking aid"), max_length=20, choices=WalkingAid, blank=True)
    medication_state = models.CharField(
        _("medication state"), max_length=10, choices=MedicationState, blank=True
    )
    missed_reason = models.CharField(
        _("reason for a missed visit"),
        max_length=200,
        blank=True,
        help_text=_("Fill this in only if the visit did not take place."),
    )
    is_locked = models.BooleanField(default=False)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        verbose_name = _("session")
        ordering = ["participant_id", "time_point__position", "pk"]
        constraints = [
            models.UniqueConstraint(fields=["participant", "time_point"], name="one_session_a_time_point")
        ]

    def __str__(self) -> str:
        return str(
            tr("{participant} at {time_point}", participant=self.participant, time_point=self.time_point)
        )

    def get_absolute_url(self) -> str:
        return address_of("session", self.pk)

    @property
    def study(self) -> Study:
        return self.participant.site.study

    @property
    def known_age_years(self) -> float | None:
        """The age as entered, or else from the date and the birth year."""
        return self._years(self.age_years, self.participant.birth_year)

    @property
    def known_disease_duration_years(self) -> float | None:
        return self._years(self.disease_duration_years, self.participant.onset_year)

    def _years(self, entered: float | None, since_year: int | None) -> float | None:
        if entered is not None:
            return entered
        return self.date.year - since_year if self.date and since_year else None

    def clean(self) -> None:
        errors: dict[str, str] = {}
        participant = self.participant
        if self.time_point.study_id != participant.site.study_id:
            errors["time_point"] = tr("This time point belongs to another study.")
        by_birth_year = self._years(None, participant.birth_year)
        if by_birth_year is not None and by_birth_year < 0:
            errors["date"] = tr("The session date is before the birth year.")
        elif by_birth_year and self.age_years and abs(self.age_years - by_birth_year) > AGE_TOLERANCE_YEARS:
            errors["age_years"] = tr(
                "The birth year and the date give an age of about {age:g}.", age=by_birth_year
            )
        if (self._years(None, participant.onset_year) or 0) < 0:
            errors["date"] = tr("The session date is before the year of onset.")
        if self.date and participant.withdrawal_date and self.date > participant.withdrawal_date:
            errors["date"] = tr("The participant had withdrawn by this date.")
        if errors:
            raise ValidationError(errors)
