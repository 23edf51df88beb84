"""How long a table takes to preview and to import, and how that grows with its rows.

    python -m benchmarks.import_speed [--rows 1000 10000 100000]

Each simulated table goes into a new study in a SQLite file, by the requests of the pages and the jobs
that they start. The preview counts all from the upload to the finished page. The baseline saves the
same kind of rows one by one, through the services that the forms use. Exits non-zero on a missed target.
"""

import argparse
import csv
import datetime
import io
import random
import tempfile
import time
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from gaitportal.cli.output import print_table
from gaitportal.processes import start_django

TARGET_ROWS, PREVIEW_TARGET_S, IMPORT_TARGET_S = 10_000, 10.0, 60.0
GROWTH_TARGET = 1.2
"""Ten times the rows may take twelve times as long."""
BASELINE_ROWS = WARMING_ROWS = 100
PERSON = ("sex", "birth_year", "height_m")
SCALES = ("mini_bestest", "berg", "tug_s")
FEATURES = ("gait_speed_mps", "stride_time_s")


class Times(NamedTuple):
    wall_s: float
    cpu_s: float


def timed(work: Callable[[], Any]) -> Times:
    wall, cpu = time.perf_counter(), time.process_time()
    work()
    return Times(time.perf_counter() - wall, time.process_time() - cpu)


def simulated_rows(count: int) -> list[dict[str, Any]]:
    """Two sessions a person, each with a date, three scores and two features."""
    draw, rows = random.Random(count), []
    for number in range(count):
        if number % 2 == 0:
            person = {
                "participant": f"P{number // 2:06}",
                "sex": draw.choice(["female", "male"]),
                "birth_year": draw.randint(1935, 1975),
                "height_m": draw.randint(150, 195) / 100,
            }
        session = {
            "time_point": f"T{number % 2}",
            "date": datetime.date(2023 + number % 2, draw.randint(1, 12), draw.randint(1, 28)),
            "mini_bestest": draw.randint(0, 28),
            "berg": draw.randint(0, 56),
            "tug_s": draw.randint(600, 3000) / 100,
            "gait_speed_mps__walk__usual": round(draw.uniform(0.4, 1.6), 4),
            "stride_time_s__walk__usual": round(draw.uniform(0.9, 1.5), 4),
        }
        rows.append(person | session)
    return rows


def new_site(user: Any) -> Any:
    from gaitportal.studies.models import Site, Study
    from gaitportal.studies.services import design

    name = f"Study {Study.objects.count()}"
    study = design.create_study(user=user, name=name, scales=SCALES, protocols=["walk"])
    return design.add_part(user=user, study=study, kind=Site, code="A", name="A")


def through_the_pages(user: Any, count: int) -> tuple[Times, Times]:
    from django.test import Client

    from gaitportal.jobs.runner import run_pending
    from tests.support.imports import Wizard

    site, rows, text = new_site(user), simulated_rows(count), io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    writer.writerows(rows)
    client = Client(headers={"host": "localhost"})
    client.force_login(user)
    run_pending()
    wizards = []

    def preview() -> None:
        wizards.append(Wizard(client, site.study, text.getvalue()))
        wizards[0].submit()
        wizards[0].submit()

    times = timed(preview), timed(wizards[0].submit)
    require_saved(site, rows)
    return times


def one_by_one(user: Any, count: int) -> Times:
    from gaitportal.recordings.services.imports import ImportedFeatures, import_features
    from gaitportal.scores.services import save_score
    from gaitportal.studies.services import people

    site, rows = new_site(user), simulated_rows(count)
    time_points = {point.name: point for point in site.study.time_points.all()}

    def save() -> None:
        for row in rows:
            if row["time_point"] == "T0":
                details = {name: row[name] for name in PERSON}
                person = people.enrol(user=user, site=site, code=row["participant"], **details)
            session = people.add_session(
                user=user, participant=person, time_point=time_points[row["time_point"]], date=row["date"]
            )
            for scale in SCALES:
                save_score(user=user, session=session, scale=scale, total=row[scale])
            values = {name: row[f"{name}__walk__usual"] for name in FEATURES}
            import_features(user=user, rows=[ImportedFeatures(session.pk, "walk", "usual", values)])

    times = timed(save)
    require_saved(site, rows)
    return times


def require_saved(site: Any, rows: list[dict[str, Any]]) -> None:
    from gaitportal.measures.models import FeatureValue
    from gaitportal.scores.models import Score

    where = ("session__participant__code", "session__time_point__name")
    scores = Score.objects.filter(session__participant__site=site).values_list(*where, "scale", "total")
    values = FeatureValue.objects.filter(session__participant__site=site)
    columns = {name: name for name in SCALES} | {name: f"{name}__walk__usual" for name in FEATURES}
    stated = {
        (row["participant"], row["time_point"], name, row[column])
        for row in rows
        for name, column in columns.items()
    }
    if {*scores, *values.values_list(*where, "column__feature", "value")} != stated:
        raise SystemExit(f"The {len(rows):,} rows were not saved as they were given.")


def misses(results: dict[int, tuple[Times, Times]]) -> list[str]:
    found = []
    for index, (step, target_s) in enumerate((("preview", PREVIEW_TARGET_S), ("import", IMPORT_TARGET_S))):
        if TARGET_ROWS in results and results[TARGET_ROWS][index].wall_s >= target_s:
            found.append(f"the {step} of {TARGET_ROWS:,} rows took {target_s:g} s or more")
        for small, large in pairwise(results):
            wall, cpu = (a / b for a, b in zip(results[large][index], results[small][index], strict=True))
            print(f"The {step}, {small:,} to {large:,} rows: {wall:.1f} times as long, {cpu:.1f} in CPU time")
            if wall > GROWTH_TARGET * large / small:
                found.append(f"the {step} grew too fast from {small:,} to {large:,} rows")
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=[1000, 10_000, 100_000])
    sizes = sorted(set(parser.parse_args().rows))
    with tempfile.TemporaryDirectory() as folder:
        start_django(Path(folder))
        from django.conf import settings
        from django.core.management import call_command

        from tests.support.world import make_user

        settings.SECURE_SSL_REDIRECT = False
        call_command("migrate", verbosity=0)
        user = make_user("admin", is_superuser=True)
        through_the_pages(user, WARMING_ROWS)
        baseline = one_by_one(user, BASELINE_ROWS)
        results = {count: through_the_pages(user, count) for count in sizes}
    print(f"Simulated: {len(simulated_rows(1)[0])} columns; two rows a person")
    print_table(
        ["Rows", "Preview s", "CPU s", "Import s", "CPU s", "Import ms a row"],
        ([n, *preview, *saving, 1000 * saving.wall_s / n] for n, (preview, saving) in results.items()),
    )
    wall_ms, cpu_ms = (1000 * seconds / BASELINE_ROWS for seconds in baseline)
    print(f"Baseline, {BASELINE_ROWS} rows saved one by one: {wall_ms:.1f} ms a row, {cpu_ms:.1f} of CPU")
    if missed := misses(results):
        raise SystemExit(f"Missed: {'; '.join(missed)}.")


if __name__ == "__main__":
    main()
