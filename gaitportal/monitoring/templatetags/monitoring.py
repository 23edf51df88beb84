from django import template

from gaitportal.monitoring import selectors

register = template.Library()
register.simple_tag(selectors.unclosed_queries)
