"""Fills the `world` study in bulk with simulated scores and features whose truth is known.

Smoothness (LDLJ) is -5 in controls and -6 in patients, so the best cut-off is -5.5. At T1 a patient gains
four or more Mini-BESTest points exactly when their smoothness rose by more than 0.3.
"""

import numpy as np
import pandas as pd

from gaitportal.measures.models import FeatureOrigin, FeatureValue
from gaitportal.measures.store import column_ids
from gaitportal.recordings.models import FeatureSet, Recording
from gaitportal.scores.models import Score
from gaitportal.studies.models import Participant, Session

LDLJ, SPEED = "ldlj_ap__6mwt__usual", "gait_speed_mps__6mwt__usual"
TRIAL_SD = 0.1
SCALES = ("mdgi", "mini_bestest", "six_minute_walk_m", "hoehn_yahr", "falls_12m")


def fill(world, site, n, *, seed=0, more_features=()):
    """Add `n` people to a site, and return a row for each of their sessions."""
    rng = np.random.default_rng(seed)
    first = _baseline(rng, site, n, more_features)
    people = Participant.objects.bulk_create(
        Participant(
            site=site,
            code=row.code,
            sex=row.sex,
            arm=row.arm,
            group=world.patients if row.patient else world.controls,
        )
        for row in first.itertuples()
    )
    first["participant_id"] = [person.pk for person in people]
    gain = rng.normal(0.3 * first.patient, 0.3)
    second = first.assign(
        ldlj_ap=first.ldlj_ap + gain,
        mini_bestest=first.mini_bestest + np.clip(np.floor(4 + 5 * (gain - 0.3)), -4, 7),
        mdgi=first.mdgi + rng.integers(-6, 9, n),
    )
    # T1 is stored in another order than T0, and every tenth person missed it.
    second = second[second.index % 10 != 9].sample(frac=1, random_state=seed)
    table = pd.concat([first.assign(point=world.t0.pk), second.assign(point=world.t1.pk)], ignore_index=True)
    sessions = Session.objects.bulk_create(
        Session(
            participant_id=row.participant_id, time_point_id=row.point, age_years=row.age, walking_aid=row.aid
        )
        for row in table.itertuples()
    )
    table["session_id"] = [session.pk for session in sessions]
    Score.objects.bulk_create(
        Score(session_id=session, scale=scale, total=total)
        for scale in SCALES
        for session, total in table.set_index("session_id")[scale].dropna().items()
    )
    usual = table.set_index("session_id")[["ldlj_ap", "gait_speed_mps", *more_features]]
    slow = table[~table.patient].set_index("session_id")[["slow_ldlj", "slow_speed"]]
    _store(world, usual, "usual", site)
    _store(world, slow.set_axis(usual.columns[:2], axis=1), "slow", site)
    _store_trials(rng, usual[:n])
    return table


def _baseline(rng, site, n, more_features):
    patient = np.arange(n) % 5 < 2
    severity = rng.normal(size=n)
    return pd.DataFrame(
        {
            "code": [f"{site.code}-{number:05}" for number in range(n)],
            "patient": patient,
            "sex": rng.choice(["female", "male"], n),
            "arm": np.where(patient, rng.choice(["Conventional", "Cognitive-motor"], n), ""),
            "age": rng.normal(62 + 3 * patient, 7).round(1),
            "aid": np.where(patient & (severity > 0.8), "one_sided", "none"),
            "mdgi": np.clip(52 - 14 * patient - 3 * severity, 6, 56).round(),
            "mini_bestest": np.clip(19 - 5 * patient - 2 * severity, 4, 21).round(),
            "six_minute_walk_m": rng.normal(480 - 150 * patient, 50).round(),
            "hoehn_yahr": np.where(patient, np.clip(2 + severity, 1, 3).round(), np.nan),
            "falls_12m": rng.poisson(0.2 + 3 * patient),
            "ldlj_ap": -5 - patient - 0.4 * severity,
            "gait_speed_mps": rng.normal(1.2 - 0.35 * patient, 0.17),
            "slow_ldlj": rng.normal(-5.2, 0.4, n),
            "slow_speed": rng.normal(0.8, 0.17, n),
            **{feature: rng.normal(rng.random() * patient) for feature in more_features},
        }
    )


def _store(world, values, condition, site):
    ids = column_ids(world.study.pk, "6mwt", condition, list(values))
    for feature, column in values.items():
        FeatureValue.objects.bulk_create(
            FeatureValue(session_id=session, column_id=ids[feature], value=value)
            for session, value in column.items()
        )
    FeatureOrigin.objects.bulk_create(
        FeatureOrigin(session_id=session, protocol="6mwt", condition=condition, device=f"Sensor {site.code}")
        for session in values.index
    )


def _store_trials(rng, values):
    """Two trials at T0, which differ in smoothness alone."""
    where = {"protocol": "6mwt", "condition": "usual"}
    for trial in (1, 2):
        noisy = values.assign(ldlj_ap=rng.normal(values.ldlj_ap, TRIAL_SD)).to_dict("index")
        sets = FeatureSet.objects.bulk_create(
            FeatureSet(session_id=pk, features=row, **where) for pk, row in noisy.items()
        )
        Recording.objects.bulk_create(
            Recording(session_id=one.session_id, trial=trial, status="done", current=one, **where)
            for one in sets
        )
