from django.conf import settings
from django.db import models

from gaitportal.cohort.report import amount, decimals, percent
from gaitportal.core.scoping import ScopedModel
from gaitportal.studies.models import Study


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
    report = models.JSONField(null=True, blank=True)
    was_shown = models.BooleanField(default=False)

    class Meta:
        indexes = [models.Index(fields=["user", "request_key"])]

    def __str__(self) -> str:
        return f"Result {self.pk}"


class AdoptedCutoff(ScopedModel):
    """A cut-off that the study shows on participants' pages. It names no person and no site."""

    class Method(models.TextChoices):
        YOUDEN = "youden", "Youden's index"
        CROSS_VALIDATED = "cross_validated", "Mean of five cross-validation folds"

    study_path = "study"
    site_path = None

    study = models.ForeignKey(Study, models.PROTECT, related_name="adopted_cutoffs")
    measure = models.CharField(max_length=200, help_text="A key of the study's table of measures.")
    label = models.CharField(max_length=300)
    unit = models.CharField(max_length=40, blank=True)
    value = models.FloatField()
    direction = models.CharField(
        max_length=10,
        choices=[("higher", "Higher"), ("lower", "Lower")],
        help_text="The side on which the cases lie.",
    )
    cases = models.CharField(max_length=300)
    others = models.CharField(max_length=300)
    population = models.TextField()
    group_ids = models.JSONField(default=list, help_text="The groups it was derived in, and is shown for.")
    method = models.CharField(max_length=20, choices=Method)
    n = models.PositiveIntegerField()
    auc = models.FloatField()
    sensitivity = models.FloatField(help_text="As expected in new people.")
    specificity = models.FloatField(help_text="As expected in new people.")
    note = models.CharField(max_length=500, blank=True)
    adopted_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    adopted_at = models.DateTimeField(auto_now_add=True)
    withdrawn_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["label", "pk"]

    def __str__(self) -> str:
        return self.rule

    @property
    def rule(self) -> str:
        return f"{self.label} {'≥' if self.direction == 'higher' else '≤'} {amount(self.value, self.unit, 4)}"

    @property
    def source(self) -> str:
        data = "this study's simulated data" if self.study.simulated else "this study's data"
        return (
            f"{self.get_method_display()} on {data} (n = {self.n:,}; {self.population}), telling "
            f"{self.cases} from {self.others}. AUC {decimals(self.auc)}; expected sensitivity "
            f"{percent(self.sensitivity)} and specificity {percent(self.specificity)}. Adopted on "
            f"{self.adopted_at:%Y-%m-%d}."
        )

    def flags(self, value: float) -> bool:
        """Whether a value lies on the cases' side."""
        return value >= self.value if self.direction == "higher" else value <= self.value
