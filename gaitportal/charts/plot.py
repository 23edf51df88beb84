"""A Plotly figure as plain data.

`graph_objects` checks and copies every point, which can take longer than all else on a page.
The tests put each chart through that check instead.
"""

import json
from functools import cache
from typing import Any, Self

import numpy as np

from gaitportal.charts.figures import new_figure, text, wrapped


@cache
def _site_layout() -> str:
    return json.dumps(json.loads(new_figure().to_json())["layout"])


def _listed(values: Any) -> Any:
    """An array or a series as JSON holds it, with null for a gap."""
    array = np.asarray(values)
    return (
        np.where(np.isfinite(array), array, np.array(None)) if array.dtype.kind == "f" else array
    ).tolist()


class Plot:
    def __init__(self, *, x_title: str = "", y_title: str = "", height_px: int = 360) -> None:
        self.traces: list[dict[str, Any]] = []
        self.layout: dict[str, Any] = json.loads(_site_layout())
        self.arrange(
            height=height_px,
            xaxis={"title": {"text": text(x_title)}},
            yaxis={"title": {"text": wrapped(y_title)}},
        )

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
