"""A model's card with its training table, as one archive that opens without the site."""

import io
import json
import zipfile
from pathlib import Path

from django.contrib.staticfiles import finders
from django.http import HttpResponse
from django.template.loader import render_to_string

from analysis.learning.presentation import card_sections
from gaitportal.accounts.models import User
from gaitportal.audit.trail import record
from gaitportal.core.downloads import whole_file
from gaitportal.core.spreadsheets import csv_chunks
from gaitportal.core.translation import in_english
from gaitportal.predictions.cards import card_view
from gaitportal.predictions.models import ModelVersion, TrainingRow

_ASSETS = (
    "bootstrap/css/bootstrap.min.css",
    "css/site.css",
    "css/blocks.css",
    "css/predictions.css",
    "js/charts.js",
    "plotly/plotly.min.js",
    "plotly/plotly-licences.txt",
)
_RESULTS = ("fold", "observed", "predicted", "low", "high", "probability", "base", "clipping")


def card_download(admin: User, version: ModelVersion) -> HttpResponse:
    """The caller has found `version` for the action "manage". Only `card.html` is translated."""
    view = card_view(admin, version, links=False)
    context = {"study": version.study, "version": version, "sections": card_sections(view)}
    about = {"simulated": version.study.simulated, "choices": version.chosen, "columns": version.columns}
    if version.frozen_version:
        about["frozen_data"] = version.frozen_version.identity
    files = {
        "card.html": render_to_string("predictions/card_file.html", context),
        "card.json": json.dumps(about | {"card": view.card, "sites": view.sites}, indent=1),
        "problem.json": json.dumps(version.stored_problem()),
        **_tables(admin, version),
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
        for asset in _ASSETS:
            archive.writestr(f"assets/{Path(asset).name}", Path(str(finders.find(asset))).read_bytes())
    record(admin, "exported", version)
    name = f"model-{version.number}{'-simulated' if version.study.simulated else ''}.zip"
    return whole_file(buffer.getvalue(), name, "application/zip")


@in_english()
def _tables(admin: User, version: ModelVersion) -> dict[str, str]:
    rows = TrainingRow.objects.restrict(admin).filter(model=version).select_related("participant__site")
    results = [key for key in _RESULTS if any(key in row.result for row in rows)]
    shap, names = [f"shap_{key}" for key in version.card["features"]], ["site", "participant", "time_point"]
    training: list[list[object]] = [[*names[1:], *version.problem["table"]["columns"]]]
    out_of_fold: list[list[object]] = [[*names, *results, *shap]]
    left_out: list[list[object]] = [[*names, "reason"]]
    for row in rows:
        who = [row.participant.site.code, row.participant.code, row.time_point]
        if row.cells:
            training.append([*who[1:], *row.cells])
        if row.result:
            out_of_fold.append([*who, *(row.result[key] for key in results), *row.result["shap"]])
        if row.left_out_reason:
            left_out.append([*who, row.left_out_reason])
    tables = {"training-table.csv": training, "out-of-fold.csv": out_of_fold, "left-out.csv": left_out}
    return {name: "".join(csv_chunks(table)) for name, table in tables.items()}
