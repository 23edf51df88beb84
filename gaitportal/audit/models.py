from typing import Any, ClassVar, NoReturn, Self

from django.apps import apps
from django.conf import settings
from django.contrib.auth.models import AnonymousUser
from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from gaitportal.core.fields import MessageField, MessageJSONField
from gaitportal.scoping.models import Anyone, ScopedModel, ScopedQuerySet, studies_denying
from gaitportal.scoping.roles import Right

# An erased participant's entries have no values, and the first test keeps them from being NULL in a negation.
NAMES_AN_ARM = Q(detail__isnull=False) & (Q(detail__old__has_key="arm") | Q(detail__new__has_key="arm"))


class AppendOnlyError(RuntimeError):
    def __init__(self) -> None:
        super().__init__("The audit trail cannot be changed.")


def _concealed_entries(rights: list[Right]) -> Q:
    concealed = Q()
    if not any(right.arms_are_concealed for right in rights):
        return concealed
    if blinded := studies_denying("see_arms", rights):
        concealed |= Q(study__in=blinded) & NAMES_AN_ARM
    for model in apps.get_models():
        if issubclass(model, ScopedModel) and (rows := model.concealed_rows(rights)):
            # Where every row is concealed, so are the entries of those that have been deleted.
            ids = model._base_manager.filter(rows).values("pk")
            which = Q(study__in=blinded) if model.reveals_arm is True else Q(object_id__in=ids)
            concealed |= Q(object_type=model._meta.label_lower) & which
    return concealed


class AuditEntryQuerySet(ScopedQuerySet["AuditEntry"]):
    def restrict(self, user: Anyone, action: str = "view") -> Self:
        """Entries about a participant go with them when they move to another site.

        A blinded member reaches no entry that names an arm, and nobody one about a row concealed from them.
        """
        participant_model = AuditDetail._meta.get_field("participant").related_model
        assert issubclass(participant_model, ScopedModel)
        participants = participant_model.objects.restrict(user, action)
        about_nobody = super().restrict(user, action).filter(detail__participant=None)
        reached = about_nobody | self.filter(detail__participant__in=participants)
        concealed = _concealed_entries([] if isinstance(user, AnonymousUser) else user.rights())
        return reached.exclude(concealed) if concealed else reached

    def update(self, **kwargs: object) -> NoReturn:
        raise AppendOnlyError

    def delete(self) -> NoReturn:
        raise AppendOnlyError


class ChangeSource(models.TextChoices):
    PAGE = "page", _("Page")
    API = "api", "API"
    IMPORT = "import", _("Import")
    SYSTEM = "system", _("System")


def _model_of(object_type: str) -> type[models.Model] | None:
    try:
        return apps.get_model(object_type)
    except LookupError:
        return None


def kind_of(object_type: str) -> str:
    """A stored type in words: `studies.timepoint` is a time point."""
    model = _model_of(object_type)
    return str(model._meta.verbose_name) if model else object_type


class AuditEntry(ScopedModel):
    """That something happened. It holds none of a participant's data, so it outlives their erasure."""

    study_path = "study"
    site_path = "site"

    at = models.DateTimeField(default=timezone.now)
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="audit_entries"
    )
    study = models.ForeignKey("studies.Study", models.PROTECT, null=True, related_name="audit_entries")
    site = models.ForeignKey("studies.Site", models.PROTECT, null=True, related_name="audit_entries")
    source = models.CharField(max_length=10, choices=ChangeSource)
    action = models.CharField(max_length=40)
    object_type = models.CharField(max_length=60)
    object_id = models.BigIntegerField(null=True)

    objects: ClassVar = AuditEntryQuerySet.as_manager()

    class Meta:
        ordering = ["-pk"]
        indexes = [models.Index(fields=["object_type", "object_id"])]
        verbose_name_plural = "audit entries"

    def __str__(self) -> str:
        return f"{self.object_type} {self.object_id} {self.action}"

    @property
    def model(self) -> type[models.Model] | None:
        return _model_of(self.object_type)

    @property
    def kind(self) -> str:
        return kind_of(self.object_type)

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self._state.adding:
            raise AppendOnlyError
        super().save(*args, **kwargs)

    def delete(self, *args: object, **kwargs: object) -> NoReturn:
        raise AppendOnlyError


class AuditDetail(models.Model):
    """An entry's values and reason. They are deleted with the participant whom they describe."""

    written_ahead_of = ("entry", "participant")

    entry = models.OneToOneField(AuditEntry, models.PROTECT, primary_key=True, related_name="detail")
    participant = models.ForeignKey("studies.Participant", models.CASCADE, null=True, related_name="+")
    label = MessageField()
    old = MessageJSONField(default=dict)
    new = MessageJSONField(default=dict)
    reason = MessageField(blank=True)

    def __str__(self) -> str:
        return self.label

    def differences(self) -> list[tuple[str, object, object]]:
        """Each value that the entry names, as (name, old, new)."""
        return [(name, self.old.get(name), self.new.get(name)) for name in {**self.old, **self.new}]
