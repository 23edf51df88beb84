"""Writing an allocation, and the rules for an `arm` that a form, an import or the API sends to a trial."""

from datetime import date
from functools import partial

from django.core.exceptions import ValidationError

from analysis.i18n import tr
from gaitportal.accounts.models import User
from gaitportal.audit.trail import AuditChange, record_all
from gaitportal.core.rows import AT_ONCE, RowWriter
from gaitportal.studies.models import (
    Allocation,
    AllocationMethod,
    Arm,
    Participant,
    Randomisation,
    Session,
    Study,
)
from gaitportal.studies.signals import sessions_changed

CANNOT_ENTER = tr("You are blinded in this trial, so you cannot enter a treatment arm.")
IS_PERMANENT = tr("This participant has already been allocated, and an allocation cannot be changed.")


def spelling_key(name: str) -> str:
    """Equal for names that differ only in letter case or spaces."""
    return " ".join(name.split()).casefold()


class ArmRules:
    """What one user may write as the arm of a trial's participants. Make it after claiming their rows."""

    def __init__(self, user: User, study: Study, participant_ids: list[int]) -> None:
        self._study = study
        self._arms = {spelling_key(arm.name): arm for arm in Arm.objects.restrict(user).filter(study=study)}
        allocations = Allocation.objects.restrict(user).filter(randomisation__participant__in=participant_ids)
        self._allocated = dict(allocations.values_list("randomisation__participant", "arm"))

    def new_arm(self, participant: Participant, name: str) -> Arm | None:
        """The arm to record, or None if the name changes nothing. A blinded member learns nothing here."""
        arm = self._arms.get(spelling_key(name))
        if participant.pk in self._allocated:
            if arm is not None and arm.pk == self._allocated[participant.pk]:
                return None
            problem = IS_PERMANENT
        elif not name.strip():
            return None
        elif not self._arms:
            problem = CANNOT_ENTER
        elif self._study.allocation_method == AllocationMethod.BLOCKS:
            problem = tr("In this trial, only randomisation gives a participant a treatment arm.")
        elif arm is None:
            names = [each.name for each in self._arms.values()]
            problem = tr("This is not an arm of the trial. Its arms are: {names}.", names=names)
        else:
            return arm
        raise ValidationError({"arm": problem})


def save_allocations(user: User, allocations: list[Allocation], writer: RowWriter = AT_ONCE) -> None:
    """Save and audit new allocations with their unsaved randomisations. Claim the participants first."""
    writer.create([allocation.randomisation for allocation in allocations])
    writer.create(allocations)
    changes = []
    for allocation in allocations:
        made = allocation.randomisation
        facts = {"date": made.date, "strata": made.strata, "is_external": made.is_external}
        changes.append(AuditChange("created", made, new={k: v for k, v in facts.items() if v}))
        changes.append(AuditChange("created", allocation, new={"arm": allocation.arm.name}))
    record_all(user, changes, writer)


def record_external(
    user: User,
    study: Study,
    arms: list[tuple[Participant, Arm]],
    *,
    day: date | None = None,
    writer: RowWriter = AT_ONCE,
) -> None:
    """Record allocations that were made elsewhere. Claim the participants first."""
    allocations = [
        Allocation(
            arm=arm,
            randomisation=Randomisation(
                study=study, participant=person, site=person.site, date=day, is_external=True, made_by=user
            ),
        )
        for person, arm in arms
    ]
    save_allocations(user, allocations, writer)
    if study.is_unblinded:
        writer.then(partial(set_arm_texts, study, [(person, arm.name) for person, arm in arms]))


def record_named_arm(user: User, participant: Participant, name: str, *, day: date | None = None) -> None:
    """Apply `ArmRules` to the arm that was sent for a trial's participant. Claim them first."""
    study = participant.study
    if arm := ArmRules(user, study, [participant.pk]).new_arm(participant, name):
        record_external(user, study, [(participant, arm)], day=day)


def set_arm_texts(study: Study, texts: list[tuple[Participant, str]]) -> None:
    """Set the `arm` that tables, exports and analyses read, and tell whatever was built on it."""
    for person, text in texts:
        person.arm, person.version = text, person.version + 1
    people = [person for person, _ in texts]
    Participant.objects.bulk_update(people, ["arm", "version"], batch_size=200)
    ids = {person.pk for person in people}
    sessions = Session.objects.filter(participant__site__study=study).values_list("pk", "participant")
    if changed := [session_id for session_id, participant_id in sessions if participant_id in ids]:
        sessions_changed.send(Session, study_id=study.pk, session_ids=changed)


def claim_everyone(study: Study) -> list[Participant]:
    """Hold the study's sites and participants until the commit, so that no arm is written meanwhile."""
    list(study.sites.select_for_update(no_key=True).order_by("pk"))
    people = Participant.objects.filter(site__study=study).select_related("site__study")
    return list(people.select_for_update(no_key=True, of=("self",)).order_by("pk"))
