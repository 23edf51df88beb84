"""From a plan to rows, by the rules of the services that the forms use."""

from collections import defaultdict
from functools import partial

from analysis.i18n import tr
from gaitportal.core.prepared import PreparedWrite
from gaitportal.exchange.importing.plan import ImportPlan
from gaitportal.exchange.targets import StudyDesign
from gaitportal.jobs.registry import ProgressCallback
from gaitportal.measures.models import FeatureColumn
from gaitportal.recordings.services.imports import ColumnIds, ImportedFeatures, write_features
from gaitportal.scores.services.scores import ScoreEdit, write_scores
from gaitportal.studies.models import Session
from gaitportal.studies.services.bulk import draft_people, write_people
from gaitportal.studies.signals import sessions_changed

_PEOPLE_AT_ONCE = 100


def prepare(design: StudyDesign, plan: ImportPlan, reason: str, report: ProgressCallback) -> PreparedWrite:
    """Every row of the import, with its audit entry. It holds no lock meanwhile."""
    user, study, writer = design.user, design.study, PreparedWrite()
    columns = _columns(design, plan, writer)
    scores, features = defaultdict(list), defaultdict(list)
    for score, entry in zip(plan.scores, plan.entries, strict=True):
        scores[score[0][:2]].append((score, entry))
    for values in plan.features:
        features[values[0][:2]].append(values)
    changed: set[int] = set()
    done = 0
    for drafts in draft_people(user=user, study=study, edits=plan.people, batch_size=_PEOPLE_AT_ONCE):
        report(0.4 + 0.55 * done / len(plan.people), tr("Preparing the data for saving"))
        edits = plan.people[done : done + len(drafts)]
        done += len(drafts)
        changed.update(write_people(user, drafts, edits, reason, writer))
        score_edits, feature_rows, sessions = [], [], {}
        for draft, edit in zip(drafts, edits, strict=True):
            ids = {point: session.pk for point, session in draft.sessions.items()}
            sessions.update({session.pk: session for session in draft.sessions.values()})
            for (key, scale, _, version), entry in scores[edit.site_id, edit.code]:
                score_edits.append(ScoreEdit(ids[key[2]], scale, entry, version, reason))
            for key, protocol, condition, given in features[edit.site_id, edit.code]:
                feature_rows.append(ImportedFeatures(ids[key[2]], protocol, condition, given))
        _, saved = write_scores(user, sessions, score_edits, writer)
        sets = write_features(user, sessions, feature_rows, columns, reason, writer)
        changed.update([row.session_id for row in saved], [row.session_id for row in sets])
    if changed:
        writer.then(partial(sessions_changed.send, Session, study_id=study.pk, session_ids=sorted(changed)))
    writer.finish()
    return writer


def _columns(design: StudyDesign, plan: ImportPlan, writer: PreparedWrite) -> ColumnIds:
    """The study's feature columns, with those that the import adds."""
    saved = design.study.feature_columns.all()
    known = {(column.protocol, column.condition, column.feature) for column in saved}
    layouts = {(protocol, condition, tuple(values)) for _, protocol, condition, values in plan.features}
    wanted = {(protocol, condition, name) for protocol, condition, names in layouts for name in names}
    new = [
        FeatureColumn(study=design.study, protocol=protocol, condition=condition, feature=feature)
        for protocol, condition, feature in sorted(wanted - known)
    ]
    writer.create(new)
    ids: ColumnIds = defaultdict(dict)
    for column in (*saved, *new):
        ids[design.study.pk, column.protocol, column.condition][column.feature] = column.pk
    return ids
