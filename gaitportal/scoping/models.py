"""Site scoping: the one place that decides which rows a user reaches."""

from typing import ClassVar, Protocol, Self, TypeAlias, TypeVar

from django.contrib.auth.models import AnonymousUser
from django.core.exceptions import PermissionDenied
from django.db import models
from django.db.models import Q
from django.http import Http404

from analysis.i18n import tr
from gaitportal.scoping.roles import Right, Role


class RightsHolder(Protocol):
    """What scoping needs of a user."""

    pk: int

    @property
    def is_active(self) -> bool: ...

    @property
    def is_authenticated(self) -> bool: ...

    def rights(self) -> list[Right]: ...


Anyone: TypeAlias = RightsHolder | AnonymousUser
M = TypeVar("M", bound="ScopedModel")


def studies_denying(action: str, rights: list[Right]) -> list[int]:
    """The ids of the studies where these rights do not allow the action."""
    return sorted({right.study_id for right in rights if not right.allows(action)})


def blinded_studies(user: Anyone) -> list[int]:
    """The ids of the trials in which the user is blinded."""
    return studies_denying("see_arms", [] if isinstance(user, AnonymousUser) else user.rights())


class ScopedQuerySet(models.QuerySet[M]):
    def restrict(self, user: Anyone, action: str = "view") -> Self:
        """Keep the rows on which the user's role allows the action.

        An admin reaches the whole study; other roles reach their own sites, and so never a row whose
        site is empty. Strangers, disabled accounts and unknown actions reach nothing, and nobody
        reaches the rows that a trial conceals from them.
        """
        if isinstance(user, AnonymousUser) or not user.is_active:
            return self.none()
        rights = [right for right in user.rights() if right.allows(action)]
        concealed = self.model.concealed_rows(rights)
        rows = self.exclude(concealed) if concealed else self
        in_studies = f"{self.model.study_path}__in"
        if self.model.site_path is None:
            return rows.filter(**{in_studies: sorted({right.study_id for right in rights})})
        whole = sorted({right.study_id for right in rights if right.role == Role.ADMIN})
        sites = sorted(right.site_id for right in rights if right.site_id is not None)
        of_studies, of_sites = Q(**{in_studies: whole}), Q(**{f"{self.model.site_path}__in": sites})
        # An empty list matches nothing, but its lookup would still be built and its tables joined.
        return rows.filter(of_studies | of_sites if whole and sites else of_studies if whole else of_sites)

    def find(self, user: Anyone, action: str = "view", **lookup: object) -> M:
        """One row: 404 if the user may not see it, 403 if they may see it but not do this."""
        rows = self.restrict(user, action).filter(**lookup)
        found = next(iter(rows.order_by()[:1]), None) if "pk" in lookup else rows.first()
        if found is not None:
            return found
        if action != "view" and self.restrict(user).filter(**lookup).exists():
            raise PermissionDenied(tr("Your role does not allow this."))
        raise Http404("There is no such record among those you may see.")


class ScopedModel(models.Model):
    """A row that belongs to a study and, unless `site_path` is None, to one of its sites."""

    study_path: ClassVar[str]
    site_path: ClassVar[str | None]
    reveals_arm: ClassVar[bool | Q] = False
    """Whether its rows, or which of them, could tell a blinded member about a trial's arms."""
    compares_arms: ClassVar[bool | Q] = False
    """Whether its rows, or which of them, compare the arms. They are closed to all until unblinding."""

    objects = ScopedQuerySet.as_manager()

    class Meta:
        abstract = True

    @classmethod
    def concealed_rows(cls, rights: list[Right]) -> Q:
        """The rows that trials conceal from the holder of these rights. It is empty, and false, for none."""
        concealed = Q()
        for action, rows in (("see_arms", cls.reveals_arm), ("compare_arms", cls.compares_arms)):
            if rows and (studies := studies_denying(action, rights)):
                concealed |= Q(**{f"{cls.study_path}__in": studies}) & (rows if isinstance(rows, Q) else Q())
        return concealed


class VersionedModel(ScopedModel):
    """A row that users edit. Its version tells an edit made on stale values from a fresh one."""

    version = models.PositiveIntegerField(default=1, editable=False)

    class Meta:
        abstract = True
