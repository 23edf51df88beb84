"""Filters and tags that every template has."""

import math
from typing import Any

from django import forms, template
from django.utils.html import format_html
from django.utils.safestring import SafeString

register = template.Library()
MISSING = "–"


@register.filter
def number(value: Any, digits: int = 3) -> str:
    """Round to significant digits without an exponent. A missing value is a dash, never a zero."""
    if value is None or value == "":
        return MISSING
    if isinstance(value, str):
        return value
    if not math.isfinite(value):
        return MISSING
    if value == round(value):
        return str(round(value)).replace("-", "−")
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    return f"{value:.{decimals}f}".replace("-", "−")


@register.filter
def signed(value: Any, digits: int = 3) -> str:
    text = number(value, digits)
    return f"+{text}" if text != MISSING and value > 0 else text


@register.filter
def control(field: forms.BoundField) -> SafeString:
    """The field's widget with Bootstrap's class for its kind."""
    widget = field.field.widget
    if isinstance(widget, forms.RadioSelect):
        return field.as_widget()
    if isinstance(widget, forms.CheckboxInput):
        style = "form-check-input"
    else:
        style = "form-select" if isinstance(widget, forms.Select) else "form-control"
    classes = [widget.attrs.get("class", ""), style, "is-invalid" if field.errors else ""]
    return field.as_widget(attrs={"class": " ".join(filter(None, classes))})


@register.simple_tag(takes_context=True)
def nav_link(
    context: template.RequestContext, address: str, label: str, exact: bool = False, also: str = ""
) -> SafeString:
    """A navigation item, marked as current on its own page and, unless `exact`, on those below it.

    `also` lists the beginnings of other addresses that belong to it, parted by spaces.
    """
    here = context.request.path
    if here == address or (not exact and here.startswith((address, *also.split()))):
        item = '<li class="nav-item"><a class="nav-link active" aria-current="page" href="{}">{}</a></li>'
    else:
        item = '<li class="nav-item"><a class="nav-link" href="{}">{}</a></li>'
    return format_html(item, address, label)
