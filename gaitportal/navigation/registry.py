"""Where an app declares its pages. The menu, a section's list of pages and the search box all read it.

An app calls `add_pages` in its `menu.py`, which its `AppConfig.ready()` imports.
"""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from enum import Enum

from analysis.i18n import tr
from gaitportal.accounts.models import User
from gaitportal.studies.models import Study


class MenuSection(Enum):
    """The menu's items, in order. One shows only where the user sees a page of it, and opens the first."""

    HOME = tr("Home")
    PARTICIPANTS = tr("Participants")
    RECORDINGS = tr("Recordings")
    MONITORING = tr("Monitoring")
    TRIAL = tr("Randomised trial")
    ANALYSES = tr("Analyses")
    REPORTS = tr("Reports")
    MODELS = tr("Models")
    DATA = tr("Data")
    SETUP = tr("Set-up")


@dataclass(frozen=True, eq=False)
class StudyPage:
    section: MenuSection
    route: str
    """The name of a route that takes the study's id alone."""
    label: str
    order: int
    _: KW_ONLY
    words: str = ""
    """What else a user may type to find the page, as one translated text."""
    action: str = "view"
    """The key of `ROLES_BY_ACTION` that its view asks for."""
    shown: Callable[[User, Study], bool] = lambda user, study: True
    """Whether this study has the page for this user. It runs on every page, so it must be cheap."""
    heading: str = ""
    """Neighbours with the same heading are listed under it."""
    also: tuple[str, ...] = ()
    """The beginnings of addresses that belong to the page, besides those below its own."""
    in_menu: bool = True
    """False for a form that a button opens, and that only the search box should offer."""
    keeps_filters: bool = False
    """Its link carries the `shared_query` of the page that is being shown."""


@dataclass(frozen=True)
class AccountPage:
    """A page outside any study, whose route takes no argument."""

    route: str
    label: str
    _: KW_ONLY
    words: str = ""
    shown: Callable[[User], bool] = lambda user: True
    in_menu: bool = True


_study_pages: dict[str, StudyPage] = {}
_account_pages: dict[str, AccountPage] = {}


def add_pages(*pages: StudyPage | AccountPage) -> None:
    for page in pages:
        if isinstance(page, StudyPage):
            _study_pages[page.route] = page
        else:
            _account_pages[page.route] = page


def study_pages() -> list[StudyPage]:
    """Every declared page, in the menu's order."""
    sections = list(MenuSection)
    return sorted(_study_pages.values(), key=lambda page: (sections.index(page.section), page.order))


def account_pages() -> list[AccountPage]:
    return list(_account_pages.values())
