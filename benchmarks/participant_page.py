"""Time the participant's page in a simulated study, beside reading the person's whole group.

python -m benchmarks.participant_page [PARTICIPANTS]
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from typing import Any

import numpy as np

SCALES = ("mdgi", "mini_bestest", "six_minute_walk_m")
FEATURE_COUNT = 60
REPEATERS = 400
REQUESTS = 40


def build(count: int) -> tuple[Any, Any]:
    """Four groups at three sites, each person at two time points. Returns a clinician and the study."""
    from django.db import connection

    from analysis.catalogue import FEATURES
    from gaitportal.accounts.models import Membership, User
    from gaitportal.measures.models import FeatureOrigin, FeatureValue
    from gaitportal.measures.store import column_ids
    from gaitportal.progress.overview import LEADING_FEATURES
    from gaitportal.recordings.models import FeatureSet, Recording
    from gaitportal.scores.models import Score
    from gaitportal.studies.models import Participant, Session
    from gaitportal.studies.services.design import create_study

    rng = np.random.default_rng(0)
    study = create_study(
        user=User.objects.create(username="owner", is_superuser=True), name="Bench", simulated=True
    )
    sites = [study.sites.create(code=code, name=code) for code in "ABC"]
    groups = [study.groups.create(name=name, diagnosis=name) for name in ("pd", "ms", "stroke", "control")]
    user = User.objects.create(username="clinician")
    Membership.objects.create(user=user, study=study, role="clinician").sites.set(sites[:1])
    people = Participant.objects.bulk_create(
        Participant(
            site=sites[n % 3],
            group=groups[n % 4],
            code=str(n),
            sex=rng.choice(["female", "male"]),
            birth_year=rng.integers(1940, 1990),
        )
        for n in range(count)
    )
    points = list(study.time_points.all())
    sessions = Session.objects.bulk_create(
        Session(participant=person, time_point=point, date="2024-05-01")
        for person in people
        for point in points
    )
    Score.objects.bulk_create(
        Score(session=s, scale=key, total=rng.integers(29)) for s in sessions for key in SCALES
    )
    features = list(dict.fromkeys([*(keys[0] for keys in LEADING_FEATURES), *FEATURES]))[:FEATURE_COUNT]
    columns = column_ids(study.pk, "6mwt", "usual", features).values()
    with connection.cursor() as cursor:
        cursor.executemany(
            f"INSERT INTO {FeatureValue._meta.db_table} (session_id, column_id, value) VALUES (%s, %s, %s)",
            ((s.pk, column, rng.normal(5)) for s in sessions for column in columns),
        )
    where = {"protocol": "6mwt", "condition": "usual"}
    FeatureOrigin.objects.bulk_create(
        FeatureOrigin(session=s, trials=2 if n < 2 * REPEATERS else 1, **where)
        for n, s in enumerate(sessions)
    )
    for trial in (1, 2):
        sets = FeatureSet.objects.bulk_create(
            FeatureSet(session=s, features={key: rng.normal(5) for key in features}, **where)
            for s in sessions[: 2 * REPEATERS]
        )
        Recording.objects.bulk_create(
            Recording(session=s.session, trial=trial, current=s, **where) for s in sets
        )
    return user, study


def report(name: str, work: Callable[[Any], object], people: list[Any]) -> None:
    from django.db import connection
    from django.test.utils import CaptureQueriesContext

    work(people[0])
    wall_ms, cpu_ms, counts = [], [], set()
    for person in people:
        wall, cpu = time.perf_counter(), time.process_time()
        with CaptureQueriesContext(connection) as queries:
            work(person)
        wall_ms.append(1000 * (time.perf_counter() - wall))
        cpu_ms.append(1000 * (time.process_time() - cpu))
        counts.add(len(queries))
    print(
        f"{name}: CPU median {np.median(cpu_ms):.0f} ms, p95 {np.percentile(cpu_ms, 95):.0f} ms; "
        f"wall p95 {np.percentile(wall_ms, 95):.0f} ms; at most {max(counts)} queries"
    )


def run(count: int) -> None:
    from django.core.management import call_command
    from django.db import transaction
    from django.test import Client

    from gaitportal.measures.definitions import feature_measure, scale_measure
    from gaitportal.measures.table import session_table
    from gaitportal.progress.overview import LEADING_FEATURES
    from gaitportal.studies.models import Participant, Session

    call_command("migrate", verbosity=0)
    with transaction.atomic():
        user, study = build(count)
    client = Client(headers={"host": "localhost"})
    client.force_login(user)
    people = list(Participant.objects.restrict(user)[:REQUESTS])
    measures = [
        *map(scale_measure, SCALES),
        *(feature_measure(k[0], "6mwt", "usual") for k in LEADING_FEATURES),
    ]

    def open_page(person: Any) -> None:
        reply = client.get(person.get_absolute_url(), secure=True)
        assert "Gait profile" in reply.text, reply

    def read_group(person: Any) -> None:
        session_table(Session.objects.filter(participant__group=person.group_id), measures)

    print(f"{count} simulated participants in {study}, two time points, {FEATURE_COUNT} features, SQLite")
    report("The whole page", open_page, people)
    report("Baseline, only reading the whole group's values", read_group, people[:10])


if __name__ == "__main__":
    from gaitportal.processes import start_django

    with tempfile.TemporaryDirectory() as folder:
        os.environ.pop("DATABASE_URL", None)
        os.environ["GAITPORTAL_DATA"] = folder
        start_django(None)
        run(int(sys.argv[1]) if len(sys.argv) > 1 else 10_000)
