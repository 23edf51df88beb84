"""A version's table of sessions, as one user may see it."""

from collections.abc import Iterator

import pandas as pd
from django.db.models import Sum
from django.http import StreamingHttpResponse

from gaitportal.accounts.models import User
from gaitportal.core.spreadsheets import csv_response
from gaitportal.frozen.contents import verify
from gaitportal.frozen.models import FrozenVersion
from gaitportal.frozen.reading import reading_version, visible_parts
from gaitportal.measures.definitions import study_measures
from gaitportal.measures.table import session_table, study_sessions, unable_table
from gaitportal.scores.models import Score
from gaitportal.scores.selectors import hidden_from
from gaitportal.studies.exports import record_export

_FIRST_COLUMNS = ["site", "participant", "time_point", "date"]
_BATCH_ROWS = 500


def table_download(user: User, version: FrozenVersion) -> StreamingHttpResponse:
    """One row per session, with the values that analyses use. Raises `DamagedVersion`."""
    verify(version)
    name = (
        f"{'simulated-' * version.study.simulated}frozen-{version.number}-{version.current_sha256[:12]}.csv"
    )
    rows = visible_parts(user).filter(version=version).aggregate(n=Sum("session_count", default=0))["n"]
    record_export(user, version.study, {"file": name, "rows": rows})
    return csv_response(_rows(user, version), name)


def _table(user: User, version: FrozenVersion) -> pd.DataFrame:
    """`unable` and `withheld` name the scales whose empty cells are not missing values."""
    scores = Score.objects.restrict(user).filter(session__participant__site__study=version.study)
    hidden = list(hidden_from(user, scores, version.study).order_by("scale").values_list("session", "scale"))
    with reading_version(user, version.study, version.number) as study:
        sessions, measures = study_sessions(user, study), study_measures(user, study)
        table = session_table(sessions, measures.values())
        unable = unable_table(sessions, table.index, measures.values())
    withheld = pd.DataFrame(False, index=table.index, columns=sorted({scale for _, scale in hidden}))
    for scale in withheld.columns:
        withheld[scale] = rows = table.index.isin([pk for pk, key in hidden if key == scale])
        for key in (key for key in measures if key == scale or key.startswith(f"{scale}__")):
            table[key] = table[key].mask(rows)
        if scale in unable:
            unable[scale] &= ~rows
    shown = table[list(dict.fromkeys([*_FIRST_COLUMNS, *measures]))].copy()
    return shown.assign(
        date=table["date"].dt.strftime("%Y-%m-%d"), unable=_names(unable), withheld=_names(withheld)
    )


def _names(marks: pd.DataFrame) -> list[str]:
    names = marks.columns.to_numpy()
    return [" ".join(names[row]) for row in marks.to_numpy(dtype=bool)]


def _rows(user: User, version: FrozenVersion) -> Iterator[list[object]]:
    """Each row names the version."""
    if not FrozenVersion.objects.filter(pk=version.pk, current_sha256=version.current_sha256).exists():
        raise RuntimeError("Somebody was erased from the version after its checksum went into the file name.")
    about: dict[str, object] = {"frozen_version": version.name, "sha256": version.sha256}
    if version.erased_at:
        about["sha256_after_erasure"] = version.current_sha256
    if version.study.simulated:
        about["simulated"] = "simulated"
    table = _table(user, version)
    yield [*table.columns, *about]
    for start in range(0, len(table), _BATCH_ROWS):
        for row in table[start : start + _BATCH_ROWS].to_numpy(dtype=object, na_value=None):
            yield [*row, *about.values()]
