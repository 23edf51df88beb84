import json
from typing import get_args

import pytest
from plotly.graph_objects import Figure

from analysis.report.plot import Plot, TraceType

checked = set()


def key_paths(value, path=()):
    if not isinstance(value, dict):
        return {path}
    return {
        found
        for key, inner in value.items()
        if inner not in (None, [])
        for found in key_paths(inner, (*path, key))
    }


@pytest.fixture(autouse=True)
def charts_are_valid_plotly(monkeypatch):
    """Put each kind of chart that a test draws through Plotly's own check, once."""
    to_json = Plot.to_json

    def checked_json(plot):
        drawn = json.loads(written := to_json(plot))
        parts = [drawn["layout"], *drawn["data"]]
        kind = frozenset((part.get("type"), path) for part in parts for path in key_paths(part))
        if kind not in checked:
            assert {trace["type"] for trace in drawn["data"]} <= set(get_args(TraceType))
            valid = Figure(drawn).to_plotly_json()
            # Python mends short forms, such as a title given as text, which plotly.js would ignore.
            for part, mended in zip(parts, [valid["layout"], *valid["data"]], strict=True):
                assert {p for p in key_paths(part) - key_paths(mended) if p[0] != "template"} == set()
            checked.add(kind)
        return written

    monkeypatch.setattr(Plot, "to_json", checked_json)
