"""The pages that one user sees, and which of them is being shown."""

from itertools import groupby
from typing import NamedTuple

from gaitportal.accounts.models import User
from gaitportal.core.routes import address_of
from gaitportal.navigation.registry import AccountPage, MenuSection, StudyPage, account_pages, study_pages
from gaitportal.scoping.roles import ROLES_BY_ACTION
from gaitportal.studies.models import Study


class MenuLink(NamedTuple):
    label: str
    address: str
    heading: str
    is_current: bool


class MenuItem(NamedTuple):
    section: MenuSection
    links: list[MenuLink]

    @property
    def is_current(self) -> bool:
        return any(link.is_current for link in self.links)


def visible_study_pages(user: User, study: Study) -> list[StudyPage]:
    role = user.role_in(study)
    return [
        page for page in study_pages() if role in ROLES_BY_ACTION[page.action] and page.shown(user, study)
    ]


def visible_account_pages(user: User) -> list[AccountPage]:
    return [page for page in account_pages() if page.shown(user)]


def menu(user: User, study: Study, path: str, shared_query: str = "") -> list[MenuItem]:
    """The study's menu while the page at `path` is shown."""
    pages = [page for page in visible_study_pages(user, study) if page.in_menu]
    addresses = {page: address_of(page.route, study.pk) for page in pages}
    current = _page_at(path, addresses, home=address_of("study-home", study.pk))

    def link(page: StudyPage) -> MenuLink:
        query = f"?{shared_query}" if shared_query and page.keeps_filters else ""
        return MenuLink(page.label, addresses[page] + query, page.heading, page is current)

    by_section = groupby(pages, lambda page: page.section)
    return [MenuItem(section, [link(page) for page in members]) for section, members in by_section]


def _page_at(path: str, addresses: dict[StudyPage, str], home: str) -> StudyPage | None:
    """The page with the longest address that begins the path. The home page has none below it."""
    by_start = {start: page for page, address in addresses.items() for start in (address, *page.also)}
    starts = [start for start in by_start if path == start or (start != home and path.startswith(start))]
    return by_start[max(starts, key=len)] if starts else None
