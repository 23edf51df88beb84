"""Adding a screening log from a table, laid out as the log's download."""

from collections import defaultdict
from collections.abc import Mapping

from django.core.exceptions import ValidationError
from django.db import transaction

from analysis.errors import InputError
from analysis.i18n import joined, tr, tr_plural
from analysis.readers.tables import Cells, day_comes_first, parse_date
from gaitportal.accounts.models import User
from gaitportal.audit.models import ChangeSource
from gaitportal.audit.trail import changes_from
from gaitportal.core.spreadsheets import unescape_formula
from gaitportal.core.writes import claim
from gaitportal.studies.codes import SiteCodes
from gaitportal.studies.locks import require_all_unlocked
from gaitportal.studies.models import Participant, Site, Study
from gaitportal.studies.services.allocations import spelling_key
from gaitportal.trials.models import Screening
from gaitportal.trials.services.screening import ScreeningEntry, apply_entry, save_new

MAX_ROWS = 2000
_SHOWN_ERRORS = 10
_REQUIRED = ("site", "code", "date")
_OPTIONAL = ("declined", "other_reason", "participant", "outcome", "simulated")
_ANSWERS = {"": None} | dict.fromkeys(("yes", "y", "sì", "si", "true", "1"), True)
_ANSWERS |= dict.fromkeys(("no", "n", "false", "0"), False)


@transaction.atomic
@changes_from(ChangeSource.IMPORT)
def import_screenings(*, user: User, study: Study, cells: Cells) -> int:
    """Add every new row or none, and return how many. A row that is already saved must be unchanged."""
    if not study.is_trial:
        raise ValidationError(tr("This study is not a trial."))
    reader = _LogReader(user, study, cells)
    errors = []
    for row in cells.rows:
        try:
            reader.add(dict(zip(reader.names, map(unescape_formula, row.cells), strict=True)))
        except ValidationError as error:
            errors.append(joined([cells.where(row.number), joined(error.messages)], ": "))
        except InputError as error:
            errors.append(joined([cells.where(row.number), str(error)], ": "))
    if errors:
        summary = tr_plural(
            "Nothing was saved, because {count:,} row has an error.",
            "Nothing was saved, because {count:,} rows have errors.",
            count=len(errors),
        )
        raise ValidationError([summary, *errors[:_SHOWN_ERRORS]])
    save_new(user, reader.new)
    return len(reader.new)


class _LogReader:
    """Checks each row without a query of its own, since nobody else can save on SQLite meanwhile."""

    def __init__(self, user: User, study: Study, cells: Cells) -> None:
        self.names = [spelling_key(unescape_formula(name)) for name in cells.columns]
        self._claim_and_load(user, study)
        if missing := [name for name in _REQUIRED if name not in self.names]:
            raise InputError(tr("The table needs these columns: {names}.", names=missing))
        known = {*_REQUIRED, *_OPTIONAL, *self.key_by_column}
        for name, column in zip(self.names, cells.columns, strict=True):
            if name not in known:
                raise InputError(
                    tr("The column “{name}” is not one of the criteria or of the log’s columns.", name=column)
                )
        if len(cells.rows) > MAX_ROWS:
            raise InputError(tr("Import at most {limit:,} screenings at a time.", limit=MAX_ROWS))
        self.day_first = day_comes_first(cells.column(cells.columns[self.names.index("date")]))

    def add(self, row: Mapping[str, str]) -> None:
        site = self.sites.get(row["site"].casefold())
        if site is None:
            raise InputError(tr("“{code}” is not the code of one of your sites.", code=row["site"]))
        answers = {key: _answer(row.get(name, "")) for name, key in self.key_by_column.items()}
        entry = ScreeningEntry(
            code=row["code"],
            date=parse_date(row["date"], self.day_first) if row["date"] else None,
            answers={key: answer for key, answer in answers.items() if answer is not None},
            declined=bool(_answer(row.get("declined", ""))),
            other_reason=row.get("other_reason", ""),
        )
        participant = self._participant(site, row["participant"]) if row.get("participant") else None
        saved = self._saved(site, entry.code, participant)
        if saved is None:
            require_all_unlocked([site])
            screening = Screening(site=site, participant=participant)
            apply_entry(screening, entry, self.criteria)
            screening.clean_fields(exclude=["site", "participant", "failed_criterion"])
            self.new.append(screening)
            self._note(screening)
        elif saved.pk in self.hidden_ids:  # It moved to another site with its participant.
            raise InputError(tr("This site has already used this screening code."))
        elif ScreeningEntry.of(saved) != entry or (participant and participant.pk != saved.participant_id):
            raise InputError(
                tr(
                    "The screening {code} is already saved with other values. Correct it on its page.",
                    code=saved,
                )
            )

    def _claim_and_load(self, user: User, study: Study) -> None:
        site_ids = list(
            Site.objects.restrict(user, "change").filter(study=study).values_list("pk", flat=True)
        )
        # In the order of every other write to a screening: the participant, then the site.
        people = Participant.objects.filter(site__in=site_ids if "participant" in self.names else [])
        self.people = {
            (each.site_id, each.code): each for each in people.select_for_update(no_key=True).order_by("pk")
        }
        self.codes = {
            pk: SiteCodes(code for site_id, code in self.people if site_id == pk) for pk in site_ids
        }
        sites = [claim(user, Site(pk=pk)) for pk in sorted(site_ids)]
        self.sites = {site.code.casefold(): site for site in sites}
        self.criteria = list(study.criteria.all())
        self.key_by_column = {spelling_key(criterion.text): criterion.key for criterion in self.criteria}
        self.new: list[Screening] = []
        self.by_participant: dict[int, Screening] = {}
        self.by_code: dict[tuple[int, str], list[Screening]] = defaultdict(list)
        of_study = Screening.objects.filter(site__study=study, is_erased=False)
        for screening in of_study:
            self._note(screening)
        self.hidden_ids = set(of_study.exclude(pk__in=of_study.restrict(user)).values_list("pk", flat=True))

    def _note(self, screening: Screening) -> None:
        self.by_code[screening.site_id, screening.code.lower()].append(screening)
        if screening.participant_id:
            self.by_participant[screening.participant_id] = screening

    def _saved(self, site: Site, code: str, participant: Participant | None) -> Screening | None:
        if participant and participant.pk in self.by_participant:
            return self.by_participant[participant.pk]
        # SQLite takes codes that differ in the case of an accented letter for two.
        alike = self.by_code[site.pk, code.strip().lower()]
        return min(alike, key=lambda each: each.code != code, default=None)

    def _participant(self, site: Site, code: str) -> Participant:
        codes = self.codes[site.pk].matches(code)
        if len(codes) != 1:
            raise InputError(tr("{site} has no participant with the code {code}.", site=site, code=code))
        return self.people[site.pk, codes[0]]


def _answer(text: str) -> bool | None:
    if text.casefold() not in _ANSWERS:
        raise InputError(tr("Write yes or no instead of “{text}”, or leave the cell empty.", text=text))
    return _ANSWERS[text.casefold()]
