from django import template

from gaitportal.accounts.models import User
from gaitportal.navigation import selectors
from gaitportal.navigation.registry import AccountPage

register = template.Library()


@register.simple_tag(takes_context=True)
def study_menu(context: template.RequestContext) -> list[selectors.MenuItem]:
    request, study = context.request, context.get("study")
    if not study or not isinstance(request.user, User):
        return []
    # A page whose address does not show where it belongs names that of its menu item.
    path = context.get("menu_path") or request.path
    return selectors.menu(request.user, study, path, context.get("shared_query") or "")


@register.simple_tag
def account_menu(user: User) -> list[AccountPage]:
    return [page for page in selectors.visible_account_pages(user) if page.in_menu]
