from typing import Any

from django import template

from gaitportal.cohort.selectors import readings
from gaitportal.studies.models import Participant

register = template.Library()


@register.inclusion_tag("cohort/_readings.html", takes_context=True)
def adopted_cutoffs(context: template.Context, participant: Participant) -> dict[str, Any]:
    """The study's cut-offs for this person's group, each beside their latest value."""
    return {"readings": readings(context["request"].user, participant)}
