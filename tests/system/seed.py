"""Run inside a site's own Python: fills it with the study of the unit tests."""

import json
from types import SimpleNamespace

import numpy as np
from django.db import transaction
from django.test import Client, override_settings
from django.utils import timezone

from analysis.i18n import tr
from gaitportal.access import reset_links
from gaitportal.access.tokens import issue_token
from gaitportal.accounts.idle import ACTIVE_AT
from gaitportal.accounts.models import User
from gaitportal.cohort.models import Result, SavedList
from gaitportal.effects.models import AnalysisPlan
from gaitportal.exchange.models import DateShiftKey, KeptMapping
from gaitportal.jobs.models import Job
from gaitportal.jobs.runner import run_pending
from gaitportal.jobs.services import enqueue
from gaitportal.monitoring.former_codes import remember_erased_codes
from gaitportal.monitoring.models import DoubtfulImport
from gaitportal.operations.schema import migrate
from gaitportal.predictions.choices import Choices
from gaitportal.predictions.models import ModelStatus, ModelVersion
from gaitportal.predictions.services import request_training
from gaitportal.prospective.models import ModelAlert, ModelCheck
from gaitportal.prospective.tasks import CHECK_MODELS
from gaitportal.scores.models import AssessmentSchedule, Score
from gaitportal.scores.services import save_score
from gaitportal.studies.models import Participant
from gaitportal.trials.services.design import ArmPlan, TrialDesign, save_design
from tests.routes.walk import plant
from tests.support.prospective import add_errors, widen_training
from tests.support.world import build_world, make_session, make_user

PREDICTORS = ("six_minute_walk_m", "age_years")

quick_passwords = override_settings(PASSWORD_HASHERS=["django.contrib.auth.hashers.MD5PasswordHasher"])


@quick_passwords
def seed_every_kind_of_row():
    migrate()
    world = build_world()
    plant("plant_study", world)
    plant("plant_site", world, world.session, 'Zoë "北" 🙂')
    _add_scores_to_train_on(world)
    choices = Choices(recipe="default", feature_sets=(), clinical=PREDICTORS)
    request_training(user=world.admin, study=world.study, choices=choices, put_in_use=True)
    run_pending()
    _add_rows_that_no_route_needs(world)


@quick_passwords
def seed_for_faults():
    """Prints the ids, and the credentials of the admin and twenty coordinators."""
    world = build_world()
    _add_scores_to_train_on(world)
    staff = [make_user(f"staff-{number}", world.study, "coordinator", [world.site]) for number in range(20)]
    ids = {name: getattr(world, name).pk for name in ("study", "site", "t0")}
    print(json.dumps({"ids": ids, "people": [_credentials(user) for user in (world.admin, *staff)]}))


def train():
    """Ask for a model whose folds take long enough to be interrupted, and return the job's id."""
    admin = User.objects.get(username="admin")
    choices = Choices(recipe="liuzzi", feature_sets=(), clinical=PREDICTORS, comparisons=False)
    return request_training(user=admin, study=admin.memberships.get().study, choices=choices).pk


def make_trial():
    world = _seeded_world()
    save_design(user=world.admin, study=world.study, design=TrialDesign([ArmPlan("A"), ArmPlan("B")]))


def use_a_model():
    """Returns the job's id."""
    world, choices = (
        _seeded_world(),
        Choices(recipe="default", feature_sets=(), clinical=PREDICTORS, comparisons=False),
    )
    return request_training(user=world.admin, study=world.study, choices=choices, put_in_use=True).pk


@transaction.atomic
def overestimate():
    """Add participants for whom the model in use was so wrong that an alert is due."""
    world, version = _seeded_world(), ModelVersion.objects.get(status=ModelStatus.IN_USE)
    widen_training(world, version)
    add_errors(world, version, world.site, [30] * 15)


def check_models():
    enqueue(CHECK_MODELS, study=_seeded_world().study, coalesce=True)


def _seeded_world():
    admin = User.objects.get(username="admin")
    study = admin.memberships.get().study
    parts = {"site": study.sites.get(code="NOR"), "t0": study.time_points.first()}
    return SimpleNamespace(admin=admin, study=study, patients=study.groups.get(name="Patients"), **parts)


def _credentials(user):
    client = Client()
    client.force_login(user)
    session = client.session
    session[ACTIVE_AT] -= 60
    session.save()
    return {"token": issue_token(user=user, name="test"), "cookie": client.session.session_key}


def _add_rows_that_no_route_needs(world):
    study, admin, model = world.study, world.admin, ModelVersion.objects.latest("pk")
    reset_links.issue(admin, world.clinician, clear_two_factor=False)
    remember_erased_codes(Participant(pk=10_000, site=world.site, code="ERASED"))
    AnalysisPlan.objects.create(
        study=study,
        outcome="mdgi",
        outcome_label="mDGI",
        baseline=world.t0,
        time_point=world.t1,
        model="ancova",
    )
    AssessmentSchedule.objects.create(study=study, not_due={str(world.t1.pk): ["mmse"]})
    DateShiftKey.objects.create(study=study)
    score = Score.objects.filter(scale="mdgi").latest("pk")
    DoubtfulImport.objects.create(score=score, total=score.total)
    KeptMapping.objects.create(study=study, user=admin, site_ids=[], fingerprint="0" * 64, mapping={})
    ModelCheck.objects.create(model=model, stamp="1-1")
    acknowledged = {"acknowledged_at": timezone.now(), "acknowledged_by": admin, "note": "Seen"}
    ModelAlert.objects.create(model=model, site=world.site, kind="too_high", **acknowledged)
    SavedList.objects.create(study=study, key="0" * 24, values=["mdgi", "berg"])
    done = Job.objects.create(kind="statistics", queue="analysis", study=study, status="done")
    Result.objects.create(
        study=study, user=admin, job=done, report={"methods": tr("The data are simulated.")}
    )


def _add_scores_to_train_on(world):
    random = np.random.default_rng(0)
    for number, mdgi in enumerate(range(16, 64, 2)):
        session = make_session(
            world, world.site, f"TRAIN-{number}", birth_year=int(random.integers(1940, 1970))
        )
        for scale, total in (("mdgi", mdgi), ("six_minute_walk_m", round(8 * mdgi + random.normal(0, 20)))):
            save_score(user=world.admin, session=session, scale=scale, total=total)
