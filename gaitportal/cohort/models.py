import re
from functools import cached_property
from typing import ClassVar, Self

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from analysis.i18n import joined, tr
from analysis.report.numbers import exact_amount, fixed, percent
from analysis.stats.roc import MIN_AUC
from gaitportal.cohort.populations import Population
from gaitportal.core.fields import MessageField, MessageJSONField
from gaitportal.frozen.models import FrozenVersion
from gaitportal.scoping.models import Anyone, ScopedModel, ScopedQuerySet, VersionedModel
from gaitportal.studies.models import Site, Study

SAVED_NAME_MAX_LENGTH = 120
SAVABLE_PAGES: dict[str, str] = {}
"""The title of each page whose analyses can be saved, by its route's name. Each app adds its own."""

_NO_REASON = tr(
    "This cut-off was adopted without a reason, although it has not been shown to discriminate. Withdraw "
    "it, or find it again and adopt it with a reason."
)
_UNKNOWN_SITES = tr(
    "This cut-off was found at some sites only. The sites were not recorded, so it is not applied to any "
    "participant. Find and adopt it again, and withdraw this one."
)


class Result(ScopedModel):
    """The report of a long analysis, kept for the one user who asked until their data changes."""

    study_path = "study"
    site_path = None

    study = models.ForeignKey(Study, models.CASCADE, related_name="+")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    request_key = models.CharField(
        max_length=64, help_text="Stands for the analysis, its settings and the sites."
    )
    data_stamp = models.CharField(max_length=64)
    job = models.OneToOneField("jobs.Job", models.CASCADE, related_name="+")
    report = MessageJSONField(null=True, blank=True)
    was_shown = models.BooleanField(default=False)

    class Meta:
        indexes = [models.Index(fields=["user", "request_key"])]

    def __str__(self) -> str:
        return f"Result {self.pk}"


class SavedList(ScopedModel):
    """The choices that a key in an address stands for. It never changes, so old links keep working."""

    study_path = "study"
    site_path = None

    study = models.ForeignKey(Study, models.CASCADE, related_name="+")
    key = models.CharField(max_length=24)
    values = models.JSONField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["study", "key"], name="saved_list_key_unique")]

    def __str__(self) -> str:
        return self.key


class SavedAnalysisQuerySet(ScopedQuerySet["SavedAnalysis"]):
    def restrict(self, user: Anyone, action: str = "view") -> Self:
        """The user's own and the shared ones, except those that select a site which is not the user's."""
        other_sites = Site.objects.exclude(pk__in=Site.objects.restrict(user))
        rows = super().restrict(user, action).filter(Q(owner=user.pk) | Q(is_shared=True))
        return rows.exclude(sites__in=other_sites)


class SavedAnalysis(VersionedModel):
    """A name for the address of an analysis, which holds its settings. No result is kept with it."""

    study_path = "study"
    site_path = None
    reveals_arm = Q(may_name_arms=True)

    study = models.ForeignKey(Study, models.CASCADE, related_name="+")
    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    name = models.CharField(_("name"), max_length=SAVED_NAME_MAX_LENGTH)
    is_shared = models.BooleanField(_("shared"), default=False)
    page = models.CharField(_("analysis"), max_length=80, help_text="A key of `SAVABLE_PAGES`.")
    query = models.TextField(blank=True)
    frozen = models.ForeignKey(
        FrozenVersion, models.PROTECT, null=True, blank=True, related_name="+", help_text="As in the query."
    )
    sites = models.ManyToManyField(
        Site, blank=True, related_name="+", help_text="Those in the query's filter."
    )
    may_name_arms = models.BooleanField(default=False, help_text="It was named by a user who could see them.")
    created_at = models.DateTimeField(auto_now_add=True)

    objects: ClassVar = SavedAnalysisQuerySet.as_manager()

    class Meta:
        verbose_name = _("saved analysis")
        verbose_name_plural = "saved analyses"
        ordering = ["-pk"]

    def __str__(self) -> str:
        """Without its name, because the audit trail shows this to members who may not see it."""
        return tr("Saved analysis {number}", number=str(self.pk))

    @property
    def title(self) -> str:
        return SAVABLE_PAGES[self.page]

    @property
    def address(self) -> str:
        return f"{reverse(self.page, args=[self.study_id])}?{self.query}"


class AdoptedCutoff(ScopedModel):
    """A cut-off that the study shows on participants' pages. Its texts name no participant and no site."""

    class Method(models.TextChoices):
        YOUDEN = "youden", _("Youden's index")
        CROSS_VALIDATED = "cross_validated", _("Mean of five cross-validation folds")

    study_path = "study"
    site_path = None

    study = models.ForeignKey(Study, models.PROTECT, related_name="adopted_cutoffs")
    measure = models.CharField(
        _("measure key"), max_length=200, help_text="A key of the study's table of measures."
    )
    label = MessageField(_("measure"))
    unit = MessageField(_("unit"), blank=True)
    value = models.FloatField(_("cut-off"))
    direction = models.CharField(
        _("values in cases"), max_length=10, choices=[("higher", _("Higher")), ("lower", _("Lower"))]
    )
    outcome = models.TextField(blank=True, default="", help_text="The code of the case definition.")
    cases = MessageField(_("cases"))
    others = MessageField(_("compared with"))
    population = MessageField(_("population"))
    group_ids = models.JSONField(
        _("groups"), default=list, help_text="The groups it was derived in, and is shown for."
    )
    filters = models.JSONField(
        null=True, blank=True, help_text="The population's conditions. They hold site ids, so are not shown."
    )
    method = models.CharField(_("method"), max_length=20, choices=Method)
    n = models.PositiveIntegerField()
    auc = models.FloatField("AUC")
    auc_is_sufficient = models.BooleanField(
        _("sufficient AUC"),
        null=True,
        blank=True,
        help_text="Above 0.60 with its interval above 0.50. Null if not recorded.",
    )
    sensitivity = models.FloatField(_("sensitivity"), help_text="As expected in new participants.")
    specificity = models.FloatField(_("specificity"), help_text="As expected in new participants.")
    note = models.CharField(_("note"), max_length=500, blank=True)
    reason = models.CharField(
        max_length=500, blank=True, default="", help_text="Why it was adopted despite poor discrimination."
    )
    adopted_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    adopted_at = models.DateTimeField(auto_now_add=True)
    withdrawn_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["measure", "pk"]
        verbose_name = _("adopted cut-off")

    def __str__(self) -> str:
        return str(self.rule)

    @property
    def rule(self) -> str:
        return joined(
            [self.label, "≥" if self.direction == "higher" else "≤", exact_amount(self.value, self.unit)]
        )

    @property
    def source(self) -> str:
        """How the cut-off was derived and how well it performs."""
        return tr(
            "{method} on {data} (n = {n:,}; {population}), discriminating between {cases} and {others}. AUC "
            "{auc}; expected sensitivity {sensitivity} and specificity {specificity}. Adopted on {date}.",
            method=self.get_method_display(),
            data=tr("this study's simulated data") if self.study.simulated else tr("this study's data"),
            n=self.n,
            population=self.population,
            cases=self.cases,
            others=self.others,
            auc=fixed(self.auc),
            sensitivity=percent(self.sensitivity),
            specificity=percent(self.specificity),
            date=self.adopted_at.date(),
        )

    @cached_property
    def applies_to(self) -> Population:
        if self.filters is None:
            time_point_ids = dict(self.study.time_points.values_list("name", "pk"))
            return Population.from_description(self.population, self.group_ids, time_point_ids)
        return Population(**self.filters)

    @property
    def discriminates(self) -> bool:
        return self.auc > MIN_AUC and self.auc_is_sufficient is not False

    @property
    def warning(self) -> str:
        """To be shown wherever the cut-off is; empty for one that discriminates."""
        if self.discriminates:
            return ""
        return tr(
            "This cut-off has not been shown to discriminate between {cases} and {others} (AUC {auc}). Do "
            "not use it to classify a participant.",
            cases=self.cases,
            others=self.others,
            auc=fixed(self.auc),
        )

    @property
    def problems(self) -> list[str]:
        """What an earlier release allowed, and an administrator should correct."""
        found: list[str] = []
        if not self.discriminates and not self.reason:
            found.append(_NO_REASON)
        if self.applies_to.site == []:
            found.append(_UNKNOWN_SITES)
        return found

    def has_same_cases(self, other: "AdoptedCutoff") -> bool:
        """Release 0.1.0 stored no code for the cases, only a description that began with "people"."""
        if self.outcome and other.outcome:
            return self.outcome == other.outcome
        return len({re.sub("^people", "participants", one.cases) for one in (self, other)}) == 1

    def flags(self, value: float) -> bool:
        """Whether a value lies on the cases' side."""
        return value >= self.value if self.direction == "higher" else value <= self.value
