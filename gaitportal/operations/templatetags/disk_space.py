from django import template

from gaitportal.core.outages import disk_space
from gaitportal.operations.health import may_see_status

register = template.Library()
register.simple_tag(disk_space)
register.filter(may_see_status)
