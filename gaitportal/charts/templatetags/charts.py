from typing import Any

from django import template
from django.utils.text import slugify

from gaitportal.charts.plot import Plot

register = template.Library()


@register.inclusion_tag("charts/chart.html", takes_context=True)
def chart(context: template.Context, figure: Plot, title: str, note: str = "") -> dict[str, Any]:
    """Draw a Plotly figure under its title. The note says what it rests on, such as n."""
    return {
        "figure_json": figure.to_json(),
        "height_px": figure.layout["height"],
        "title": title,
        "note": note,
        "file_name": slugify(title)[:80] or "chart",
        "simulated": getattr(context.get("study"), "simulated", False),
    }
