"""A Plotly figure as plain data.

`graph_objects` checks and copies every point, which can take longer than all else on a page.
The tests put each chart through that check instead.
"""

import json
from typing import Any, Self

import numpy as np

from gaitportal.charts.figures import PALETTE, text, wrapped

_AXIS = {"automargin": True, "gridcolor": "#E9ECEF", "linecolor": "#ADB5BD", "zeroline": False}


def _listed(values: Any) -> Any:
    """An array or a series as JSON holds it, with null for a gap."""
    array = np.asarray(values)
    return (
        np.where(np.isfinite(array), array, np.array(None)) if array.dtype.kind == "f" else array
    ).tolist()


class Plot:
    """A figure in the site's style. The axis titles are plain text.

    A point whose `customdata` is an address on this site, or a list that starts with one, leads there.
    """

    def __init__(self, *, x_title: str = "", y_title: str = "", height_px: int = 360) -> None:
        self.traces: list[dict[str, Any]] = []
        self.layout: dict[str, Any] = {
            "template": {"layout": {name: {"title": {"font": {"size": 13}}} for name in ("xaxis", "yaxis")}},
            "height": height_px,
            "colorway": PALETTE,
            "font": {"family": "system-ui, sans-serif", "size": 13, "color": "#212529"},
            "margin": {"l": 56, "r": 16, "t": 32, "b": 48},
            "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
            "hovermode": "closest",
            "xaxis": {**_AXIS, "title": {"text": text(x_title)}},
            "yaxis": {**_AXIS, "title": {"text": wrapped(y_title)}},
        }

    def add(self, kind: str, **trace: Any) -> Self:
        self.traces.append({"type": kind, **trace})
        return self

    def arrange(self, **layout: Any) -> Self:
        """Set parts of the layout; a dictionary adds to the one already there."""
        for key, value in layout.items():
            self.layout[key] = self.layout.get(key, {}) | value if isinstance(value, dict) else value
        return self

    def to_json(self) -> str:
        return json.dumps({"data": self.traces, "layout": self.layout}, default=_listed, allow_nan=False)
