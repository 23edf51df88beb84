"""A study's own questionnaires.

Once one holds scores, its items stay. A change to its scoring then makes a new version and rescores every
saved form with it, so that totals from different rules are never pooled.
"""

from dataclasses import asdict
from operator import attrgetter

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet

from analysis.i18n import tr, tr_plural
from analysis.scales import Scale, is_prorated, total_of
from analysis.scales.own import QuestionnaireRules
from gaitportal.accounts.models import User
from gaitportal.audit.trail import AuditChange, record, record_all
from gaitportal.core.prepared import PreparedWrite
from gaitportal.core.writes import claim, require_reason, require_version
from gaitportal.scores.models import QUESTIONNAIRE_PREFIX, Questionnaire, Score, ScoreStatus, SecondEntry
from gaitportal.scores.services.names import free_key, name_problem
from gaitportal.studies.locks import require_all_unlocked, require_unlocked
from gaitportal.studies.models import Session, Study
from gaitportal.studies.signals import sessions_changed


@transaction.atomic
def add_questionnaire(*, user: User, study: Study, rules: QuestionnaireRules) -> Questionnaire:
    study = claim(user, study, "manage")
    require_unlocked(study)
    taken = study.questionnaires.values_list("key", flat=True)
    questionnaire = Questionnaire(study=study, key=free_key(QUESTIONNAIRE_PREFIX, rules.label, taken))
    _save(questionnaire, rules)
    record(user, "created", questionnaire, new=_audited(questionnaire))
    return questionnaire


@transaction.atomic
def change_questionnaire(
    *,
    user: User,
    questionnaire: Questionnaire,
    version: int | None,
    rules: QuestionnaireRules,
    reason: str = "",
) -> int:
    """Returns the number of saved totals that changed."""
    require_unlocked(claim(user, questionnaire.study, "manage"))
    questionnaire = claim(user, questionnaire, "manage")
    require_version(questionnaire, version)
    if rules == questionnaire.rules:
        return 0
    before, old_scale = _audited(questionnaire), questionnaire.scale
    sessions = Session.objects.filter(participant__site__study=questionnaire.study_id).order_by("pk")
    # Whoever is saving a score finishes first, and whoever starts now waits for the new rules.
    list(sessions.select_for_update(no_key=True, of=["self"]).values("pk"))
    rescores = rules.scoring != questionnaire.rules.scoring and saved_scores(questionnaire).exists()
    if rescores:
        if len(rules.items) != len(old_scale.items):
            raise ValidationError(
                tr("Scores are saved, so items cannot be added or removed. Make a copy and change that.")
            )
        reason = require_reason(reason)
        questionnaire.scoring_version += 1
    questionnaire.version += 1
    _save(questionnaire, rules)
    after = _audited(questionnaire)
    changed = [name for name in before | after if before.get(name) != after.get(name)]
    old, new = ({name: values.get(name) for name in changed} for values in (before, after))
    record(user, "changed", questionnaire, old=old, new=new, reason=reason.strip())
    return _rescore(user, questionnaire, old_scale, reason) if rescores else 0


@transaction.atomic
def remove_questionnaire(*, user: User, questionnaire: Questionnaire) -> None:
    require_unlocked(claim(user, questionnaire.study, "manage"))
    if _scores(questionnaire).exists():
        raise ValidationError(
            tr("{variable} has saved values, so it cannot be removed.", variable=questionnaire.label)
        )
    record(user, "deleted", questionnaire, old=_audited(questionnaire))
    questionnaire.study.double_entry_rules.filter(scale=questionnaire.key).delete()
    questionnaire.delete()


def saved_scores(questionnaire: Questionnaire) -> QuerySet[Score]:
    """Its scores that hold answers or a total, at every site."""
    return _scores(questionnaire).filter(status__in=(ScoreStatus.COMPLETE, ScoreStatus.PARTIAL))


def _scores(questionnaire: Questionnaire) -> QuerySet[Score]:
    return Score.objects.filter(
        session__participant__site__study=questionnaire.study_id, scale=questionnaire.key
    )


def _save(questionnaire: Questionnaire, rules: QuestionnaireRules) -> None:
    errors = dict(rules.problems())
    if problem := name_problem(questionnaire.study, rules.label, questionnaire):
        errors["label"] = problem
    if errors:
        raise ValidationError(errors)
    for name, value in asdict(rules).items():
        setattr(questionnaire, name, list(value) if name == "items" else value)
    questionnaire.full_clean()
    questionnaire.save()


def _audited(questionnaire: Questionnaire) -> dict[str, object]:
    """Each item has a key of its own, so that a history shows only those that changed."""
    values = asdict(questionnaire.rules)
    items = {f"item_{number}": item for number, item in enumerate(values.pop("items"), 1)}
    given = {name: value for name, value in values.items() if value is not None}
    return {"key": questionnaire.key, "scoring_version": questionnaire.scoring_version, **given, **items}


def _rescore(user: User, questionnaire: Questionnaire, old_scale: Scale, reason: str) -> int:
    scale = questionnaire.scale
    scores = list(
        saved_scores(questionnaire).select_related("session__participant__site__study", "session__time_point")
    )
    _require_scorable(scores, old_scale, scale)
    changes = []
    for score in scores:
        total, score.scale_label = total_of(scale, score.items), scale.label
        if total != score.total and _follows_from_items(score, old_scale):
            changes.append(AuditChange("rescored", score, {"total": score.total}, {"total": total}, reason))
            score.total, score.version = total, score.version + 1
            score.status = ScoreStatus.PARTIAL if total is None else ScoreStatus.COMPLETE
        score.scale_version = scale.version
    require_all_unlocked(score.session for score in scores)
    # Other users' saves wait meanwhile, and `bulk_update` takes many times as long.
    rows, names = PreparedWrite(), ("total", "status", "version", "scale_version")
    rows.update(Score, names, list(map(attrgetter(*names, "pk"), scores)))
    record_all(user, changes, rows)
    rows.apply()
    session_ids = sorted(score.session_id for score in scores)
    sessions_changed.send(Session, study_id=questionnaire.study_id, session_ids=session_ids)
    return len(changes)


def _follows_from_items(score: Score, scale: Scale) -> bool:
    return score.total is None or total_of(scale, score.items) is not None


def _require_scorable(scores: list[Score], old: Scale, new: Scale) -> None:
    """A total that was typed without its items survives only a change that leaves every total as it is."""
    seconds = SecondEntry.objects.filter(
        score__scale=new.key, score__session__participant__site__study=scores[0].session.study
    )
    for answers in [*(score.items for score in scores), *seconds.values_list("values", flat=True)]:
        for item in new.items:
            if item.key in answers and answers[item.key] not in item.ratings:
                problem = tr(
                    "A saved answer, {answer}, would fall outside this range.", answer=answers[item.key]
                )
                raise ValidationError({f"item_{item.key}": problem})
    same_totals = (old.method, [(i.minimum, i.maximum, i.reverse) for i in old.items]) == (
        new.method,
        [(i.minimum, i.maximum, i.reverse) for i in new.items],
    )
    typed = [score for score in scores if not _follows_from_items(score, old)]
    if unscorable := [score for score in typed if not same_totals or is_prorated(new, score.items)]:
        raise ValidationError(
            tr_plural(
                "The score of {session} is only a total, so it cannot be rescored. Enter its items first.",
                "{count} scores, such as that of {session}, are only totals, so they cannot be rescored. "
                "Enter their items first.",
                count=len(unscorable),
                session=unscorable[0].session,
            )
        )
