"""A model's card with its training table, as one archive that opens without the site."""

import io
import json
import zipfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from django.contrib.staticfiles import finders
from django.http import HttpResponse
from django.template.loader import render_to_string

from gaitportal.accounts.models import User
from gaitportal.audit.trail import record
from gaitportal.core.spreadsheets import csv_chunks
from gaitportal.predictions.card import Reading, sections
from gaitportal.predictions.models import ModelVersion

_ASSETS = (
    "bootstrap/css/bootstrap.min.css",
    "css/site.css",
    "css/predictions.css",
    "js/charts.js",
    "plotly/plotly.min.js",
)
_RESULTS = ("fold", "observed", "predicted", "low", "high", "probability", "base", "clipping")


def card_download(admin: User, version: ModelVersion) -> HttpResponse:
    """The caller has found `version` for the action "manage"."""
    reading = Reading(version, admin, links=False)
    context = {"study": version.study, "version": version, "sections": sections(reading)}
    about = {"simulated": version.study.simulated, "choices": version.chosen, "columns": version.columns}
    files = {
        "card.html": render_to_string("predictions/card_file.html", context),
        "card.json": json.dumps(about | {"card": version.card, "sites": version.site_results}, indent=1),
        "problem.json": json.dumps(version.stored_problem()),
        **_tables(reading),
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
        for asset in _ASSETS:
            archive.writestr(f"assets/{Path(asset).name}", Path(str(finders.find(asset))).read_bytes())
    record(admin, "exported", version)
    name = f"model-{version.number}{'-simulated' if version.study.simulated else ''}.zip"
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return HttpResponse(buffer.getvalue(), content_type="application/zip", headers=headers)


def _tables(reading: Reading) -> dict[str, str]:
    version = reading.version
    results = [key for key in _RESULTS if any(key in row.result for row in reading.rows)]
    shap = [f"shap_{key}" for key in version.card["features"]]
    return {
        "training-table.csv": _csv(
            ["participant", "time_point", *version.problem["table"]["columns"]],
            ([row.participant.code, row.time_point, *row.cells] for row in reading.considered if row.cells),
        ),
        "out-of-fold.csv": _csv(
            ["site", "participant", "time_point", *results, *shap],
            (
                [row.participant.site.code, row.participant.code, row.time_point]
                + [row.result[key] for key in results]
                + row.result["shap"]
                for row in reading.rows
            ),
        ),
        "left-out.csv": _csv(
            ["site", "participant", "time_point", "reason"],
            (
                [row.participant.site.code, row.participant.code, row.time_point, row.left_out_reason]
                for row in reading.considered
                if row.left_out_reason
            ),
        ),
    }


def _csv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    return "".join(csv_chunks([header, *rows]))
