from django import template

from gaitportal.jobs.services import may_control

register = template.Library()
register.filter(may_control)
