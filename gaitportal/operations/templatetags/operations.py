from django import template

from gaitportal.operations.health import may_see_status

register = template.Library()
register.filter(may_see_status)
