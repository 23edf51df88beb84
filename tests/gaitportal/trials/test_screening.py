import pytest
from django.apps import apps
from django.core.exceptions import ValidationError
from django.urls import reverse

from analysis.readers.tables import read_cells
from gaitportal.audit.trail import history
from gaitportal.core.errors import Locked
from gaitportal.erasure.services import erase, erase_screening
from gaitportal.monitoring.services.leaving import transfer
from gaitportal.studies.models import Site
from gaitportal.trials.consort import ScreeningCounts, screening_counts
from gaitportal.trials.models import Screening
from gaitportal.trials.services import screening
from gaitportal.trials.services.randomising import randomise
from gaitportal.trials.services.screening_import import import_screenings
from tests.gaitportal.trials.conftest import DAY
from tests.support.imports import as_upload


@pytest.fixture
def screen(trial):
    trial.criteria = [
        screening.add_criterion(user=trial.admin, study=trial.study, kind=kind, text=text)
        for kind, text in (("inclusion", "Adult"), ("exclusion", "Dementia"))
    ]

    def screen(code, *answers, site=trial.site, **more):
        by_key = {criterion.key: answer for criterion, answer in zip(trial.criteria, answers, strict=True)}
        return screening.screen(
            user=trial.admin, site=site, entry=screening.ScreeningEntry(code, DAY, by_key, **more)
        )

    return screen


def enrolled(trial, row):
    return screening.enrol_screened(user=trial.admin, screening=row, code=f"P-{row.code}")


def test_each_person_is_counted_once_and_erasure_changes_no_total(trial, screen):
    screen("S1", False, True, declined=True)
    gone = screen("Leaver1", True, True)
    screen("S3", True, False, declined=True, other_reason="Moved")
    screen("S4", True, None, other_reason="Moved")
    screen("S5", True, None)
    screen("S6", True, False, site=trial.other_site)
    people = [enrolled(trial, screen(code, True, False)) for code in ("S7", "Leaver2")]
    for person in people:
        randomise(user=trial.admin, participant=person)
    expected = ScreeningCounts(8, {"Not met: Adult": 1, "Dementia": 1}, 1, {"Moved": 1}, 2, 2, 0)
    assert screening_counts(trial.admin, trial.study) == expected
    erase(user=trial.admin, participant=people[1], code="P-Leaver2", reason="Asked")
    erase_screening(user=trial.admin, screening=gone, reason="Asked")
    assert screening_counts(trial.admin, trial.study) == expected
    for model in apps.get_models():
        assert "Leaver" not in repr(list(model._base_manager.values())), model
    own = screening_counts(trial.coordinator, trial.study)
    assert (own.assessed, own.excluded, own.awaiting, own.randomised, own.not_screened) == (6, 4, 1, 1, 0)


def test_a_screening_and_its_history_follow_a_transfer(trial, screen, client_for):
    row = screen("S1", True, False)
    person = enrolled(trial, row)
    transfer(user=trial.admin, participant=person, version=1, site=trial.other_site, reason="Moved")
    assert client_for("coordinator").get(row.get_absolute_url()).status_code == 404
    page = client_for("other_site_coordinator").get(row.get_absolute_url()).text
    assert "Dementia" in page
    assert "North" not in page
    assert (
        "S1"
        not in client_for("monitor").get(reverse("audit-download", args=[trial.study.pk])).getvalue().decode()
    )


def test_corrections_and_new_criteria_decide_who_is_eligible(trial, screen):
    row = screen("S1", False, False)
    with pytest.raises(ValidationError, match="eligible"):
        enrolled(trial, row)
    with pytest.raises(ValidationError, match="already used"):
        screen("s1", True, False)
    entry = screening.ScreeningEntry("S1", DAY, row.answers | {trial.criteria[0].key: True})
    with pytest.raises(ValidationError, match="reason"):
        screening.change_screening(user=trial.admin, screening=row, version=1, entry=entry)
    screening.change_screening(user=trial.admin, screening=row, version=1, entry=entry, reason="Misread")
    person = enrolled(trial, row)
    added = screening.add_criterion(user=trial.admin, study=trial.study, kind="exclusion", text="Pacemaker")
    with pytest.raises(ValidationError, match="eligible"):
        randomise(user=trial.admin, participant=person)
    with pytest.raises(ValidationError, match="in use"):
        screening.remove_criterion(user=trial.admin, criterion=trial.criteria[0])
    screening.remove_criterion(user=trial.admin, criterion=added)
    randomise(user=trial.admin, participant=person)


def test_the_log_is_imported_whole_or_not_at_all(trial, screen, client_for):
    enrolled(trial, screen("S1", True, False))
    screen("=S2", None, True, other_reason="-far; away")
    client, address = client_for("coordinator"), reverse("screening-import", args=[trial.study.pk])
    log = (
        client.get(reverse("screening-list", args=[trial.study.pk]), {"download": "csv"}).getvalue().decode()
    )
    new = "NOR,S3,2025-02-01,yes,no,no,,NOR-001,\r\n"
    bad = "ZZSECRET,S4,2025-02-01,,,,,,\r\nNOR,S5,2025-02-01,maybe,,,,,\r\nNOR,S1,2025-02-01,,,,,,\r\n"
    errors = client.post(address, {"file": as_upload(log + new + bad)}).context["form"].non_field_errors()
    assert [text[:22] for text in errors] == [
        "Nothing was saved, bec",
        "Row 5: “ZZSECRET” is n",
        "Row 6: Write yes or no",
        "Row 7: The screening S",
    ]
    assert Screening.objects.count() == 2
    assert "1 screening was added" in client.post(address, {"file": as_upload(log + new)}, follow=True).text
    assert trial.participant.screening.outcome == "eligible"
    assert "needs these columns" in client.post(address, {"file": as_upload("a,b\n1,2\n")}).text


def test_a_log_takes_no_query_for_each_row_and_names_a_person_once(trial, django_assert_max_num_queries):
    def import_rows(rows):
        cells = read_cells(f"site,code,date,participant\n{rows}".encode(), name="log.csv")
        return import_screenings(user=trial.coordinator, study=trial.study, cells=cells)

    rows = "".join(f"NOR,S{number},2025-01-10,\n" for number in range(100)) + "NOR,P,2025-01-10,nor-001\n"
    for repeat in ("NOR,s5,2025-01-10,", "NOR,Q,2025-01-10,NOR-001", "NOR,Q,2999-01-01,"):
        with pytest.raises(ValidationError, match="Row 103"):
            import_rows(rows + repeat)
    with django_assert_max_num_queries(40):
        assert import_rows(rows + "NOR,S5,2025-01-10,") == 101
    assert [entry.source for entry in history(trial.participant.screening)] == ["import"]
    assert import_rows(rows) == 0
    Site.objects.update(is_locked=True)
    with pytest.raises(Locked):
        import_rows("NOR,NEW,2025-01-10,")
