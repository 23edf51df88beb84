"""How long the home page takes for each role in a large study, and straight after a write.

    python -m benchmarks.home_page [--people 10000]

The baseline, in the same run, is the monitor's grid of visits, which counts the same overdue and incomplete
visits one at a time. Times are medians of five requests through Django's test client on a SQLite file. Every
user has all the sites, which is the slowest case. The second time is of the first request after each of five
saved scores.
"""

import argparse
import datetime
import statistics
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from analysis.learning import train
from analysis.plain import plain
from benchmarks.cohort_pages import timed
from benchmarks.learning_tables import problem_of, scored_cohort
from gaitportal.cli.output import print_table
from gaitportal.processes import start_django

if TYPE_CHECKING:
    from gaitportal.accounts.models import User
    from gaitportal.studies.models import Study

LIMIT_MS, REPEATS, ENROLMENT_DAYS = 500, 5, 1000


def put_under_way(study: "Study", admin: "User") -> None:
    """Spread the visits over time, and add a plan, overdue visits, queries, failures and predictions."""
    from django.utils import timezone

    from benchmarks.large_study import SCORES
    from gaitportal.dashboard.services import set_target
    from gaitportal.monitoring.models import Query
    from gaitportal.recordings.models import Recording
    from gaitportal.scores.models import Score
    from gaitportal.studies.models import Session

    def ago(days: int) -> datetime.date:
        return timezone.localdate() - datetime.timedelta(days=days)

    study.scales = list(SCORES)
    study.save()
    study.time_points.filter(position=1).update(due_after_days=60)
    sessions = list(Session.objects.select_related("time_point"))
    for session in sessions:
        session.date = ago(60 + session.participant_id % ENROLMENT_DAYS - 60 * session.time_point.position)
    Session.objects.bulk_update(sessions, ["date"], batch_size=200)
    ids = [session.pk for session in sessions]
    Query.objects.bulk_create(
        Query(participant_id=session.participant_id, session=session, raised_by=admin, status=status)
        for start, status in enumerate(("open", "answered", "closed"))
        for session in sessions[2 * start :: 50]
    )
    Recording.objects.filter(session__in=ids[::100]).update(status="failed")
    Score.objects.filter(session__in=ids[::70], scale="mdgi").update(status="partial", total=None)
    Session.objects.filter(pk__in=ids[1::60]).delete()
    for site in study.sites.all():
        target = 2 * site.participants.count()
        set_target(user=admin, owner=site, participants=target, starts_on=ago(1060), ends_on=ago(-900))
    add_predictions(study, admin)


def add_predictions(study: "Study", admin: "User") -> None:
    """A model of another table, with a made-up prediction for every rated session."""
    from analysis.scales import SCALES
    from gaitportal.measures.definitions import scale_measure
    from gaitportal.predictions.models import ModelVersion, Prediction
    from gaitportal.scores.models import Score

    card = train(problem_of(scored_cohort(40, 3)))["report"]["pooled"]
    model = ModelVersion.objects.create(
        study=study,
        number=1,
        status="in_use",
        chosen={"target": "mdgi"},
        card=card,
        created_by=admin,
        columns=[plain(scale_measure(SCALES["mdgi"]))],
        problem={},
        origins=[],
        site_results=[],
    )
    rated = Score.objects.filter(scale="mdgi", total__isnull=False).values_list("session", "total")
    errors = np.random.default_rng(0).normal(0, 4, len(rated))
    Prediction.objects.bulk_create(
        Prediction(
            model=model, session_id=pk, value=total + error, low=total + error - 6.6, high=total + error + 6.6
        )
        for (pk, total), error in zip(rated, errors, strict=True)
    )


def median_ms(fetch: Callable[[], None], before_each: Callable[[], object] = str) -> list[float]:
    """Wall and CPU time."""
    times = []
    for _ in range(REPEATS):
        before_each()
        times.append(timed(fetch))
    return [round(1000 * statistics.median(each)) for each in zip(*times, strict=True)]


def measure(study: "Study", admin: "User") -> list[list[str | float]]:
    from django.test import Client
    from django.urls import reverse

    from benchmarks.large_study import add_member
    from gaitportal.scores.models import Score
    from gaitportal.scores.services.scores import save_score

    def write() -> None:
        score = Score.objects.filter(scale="mini_bestest").latest("pk")
        total = ((score.total or 0) + 9) % 28
        save_score(
            user=admin,
            session=score.session,
            scale=score.scale,
            total=total,
            version=score.version,
            reason="Test",
        )

    def fetch(client: Client, route: str) -> None:
        if (status := client.get(reverse(route, args=[study.pk]), secure=True).status_code) != 200:
            raise SystemExit(f"{route} gave status {status}.")

    rows: list[list[str | float]] = []
    pages = [(role, role, "study-home") for role in ("admin", "clinician", "coordinator", "monitor")]
    for name, role, route in (*pages, ("baseline: visit grid", "monitor", "monitor")):
        user, client = add_member(study, role, study.sites.all()[0]), Client(headers={"host": "localhost"})
        user.memberships.get().sites.set([] if role == "admin" else study.sites.all())
        client.force_login(user)
        page = partial(fetch, client, route)
        page()
        rows.append([name, *median_ms(page), *median_ms(page, write)])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--people", type=int, default=10_000)
    people = parser.parse_args().people
    with tempfile.TemporaryDirectory() as folder:
        start_django(Path(folder))
        from django.core.management import call_command
        from django.db import transaction

        from benchmarks.large_study import build
        from gaitportal.accounts.models import User

        call_command("migrate", verbosity=0)
        study, admin = build(people), User.objects.get(username="owner")
        with transaction.atomic():
            put_under_way(study, admin)
        rows = measure(study, admin)
    print(f"Simulated: {people:,} participants, two time points, three scales, 60 features, one model")
    print_table(["Home of", "Wall ms", "CPU ms", "Wall ms after a write", "CPU ms after a write"], rows)
    if slow := [str(name) for name, *times in rows[:-1] if max(map(float, times)) >= LIMIT_MS]:
        raise SystemExit(f"Over {LIMIT_MS} ms: {', '.join(slow)}")


if __name__ == "__main__":
    main()
