"""A simulated cohort with a known answer, written straight into the tables, and models trained on it."""

import datetime
from dataclasses import replace

import numpy as np

from gaitportal.jobs.runner import run_pending
from gaitportal.measures.store import store_features
from gaitportal.predictions.choices import Choices
from gaitportal.predictions.models import ModelVersion
from gaitportal.predictions.services import put_in_use, request_training
from gaitportal.scores.models import Score
from gaitportal.studies.models import Participant, Session

ORIGIN = {
    "positions": "left_shank,lower_back,right_shank",
    "algorithm_version": "1",
    "rate_hz": 100.0,
    "duration_s": 360.0,
}
TYPICAL = {"stride_time_s": 1.2, "rms_ap_mps2": 1.5, "ihr_v_pct": 80.0, "log_jerk_ml": 5.0}
QUICK = Choices(recipe="default", comparisons=False)


def true_mdgi(features):
    return 40 - 60 * (features["stride_time_s"] - 1.2) + 15 * (features["rms_ap_mps2"] - 1.5)


def fill(session, features, *, mdgi=None, protocol="6mwt", condition="usual", **origin):
    if mdgi is not None:
        Score.objects.update_or_create(session=session, scale="mdgi", defaults={"total": mdgi})
    store_features(session, protocol, condition, features, **ORIGIN | origin)


def add_cohort(world, people=24, *, prefix=""):
    """Half at each site. The mDGI is `true_mdgi` and a point of noise; patients walk more slowly."""
    rng, sessions = np.random.default_rng(5), []
    for number in range(people):
        site, patient = (world.site, world.other_site)[number % 2], number % 4 < 2
        person = Participant.objects.create(
            site=site,
            code=f"{site.code}-{prefix}{100 + number}",
            group=world.patients if patient else world.controls,
            sex=str(rng.choice(["female", "male"])),
            birth_year=int(rng.integers(1945, 1975)),
            onset_year=int(rng.integers(2005, 2020)) if patient else None,
        )
        session = Session.objects.create(
            participant=person, time_point=world.t0, date=datetime.date(2025, 1, 15), walking_aid="none"
        )
        features = {key: float(value * rng.uniform(0.8, 1.2)) for key, value in TYPICAL.items()}
        features["stride_time_s"] = float(rng.uniform(1.22, 1.4) if patient else rng.uniform(1.0, 1.18))
        Score.objects.create(session=session, scale="six_minute_walk_m", total=int(rng.integers(250, 550)))
        fill(session, features, mdgi=round(true_mdgi(features) + rng.normal()))
        sessions.append(session)
    return sessions


def train(world, *, use=False, **choices):
    job = request_training(user=world.admin, study=world.study, choices=replace(QUICK, **choices))
    run_pending()
    job.refresh_from_db()
    assert job.status == "done", job.error
    version = ModelVersion.objects.get(pk=job.result["model"])
    if use:
        version = put_in_use(user=world.admin, version=version, reason="For a test.")
        run_pending()
    return version
