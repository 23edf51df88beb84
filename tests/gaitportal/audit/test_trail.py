import csv
import io
import json

import pytest
from django.urls import reverse

from gaitportal.audit.models import AppendOnlyError, AuditEntry


def test_a_change_through_the_api_is_found_and_exported(world, client_for, api_for):
    change = {"sex": "male", "reason": "=1+1"}
    api_for("coordinator").patch(
        f"/api/v1/participants/{world.participant.pk}/", change, headers={"If-Match": "1"}
    )
    filters = {"participant": "nor-001", "source": "api", "user": "coordinator"}
    page = client_for("monitor").get(reverse("audit-trail", args=[world.study.pk]), filters)
    assert [entry.action for entry in page.context["page"]] == ["changed"]
    download = client_for("monitor").get(reverse("audit-download", args=[world.study.pk]), filters)
    (row,) = csv.DictReader(io.StringIO(download.getvalue().decode("utf-8-sig")))
    assert (json.loads(row["old"]), json.loads(row["new"])) == ({"sex": "female"}, {"sex": "male"})
    assert (row["user"], row["site"], row["reason"]) == ("coordinator", "NOR", "'=1+1")
    export = AuditEntry.objects.first()
    assert (export.action, export.user) == ("exported", world.monitor)


def test_an_unreadable_filter_shows_nothing_rather_than_everything(world, client_for):
    page = client_for("admin").get(reverse("audit-trail", args=[world.study.pk]), {"since": "01/02/2024"})
    assert (len(page.context["page"]), "valid date" in page.text) == (0, True)


@pytest.mark.parametrize(
    ("who", "status"), [("coordinator", 403), ("monitor", 200), ("other_study_admin", 404)]
)
def test_who_reads_the_trail(world, client_for, who, status):
    assert client_for(who).get(reverse("audit-trail", args=[world.study.pk])).status_code == status


def test_no_code_path_alters_an_entry(world, api_for):
    entry = AuditEntry.objects.filter(study=world.study).first()
    attempts = (
        entry.save,
        entry.delete,
        AuditEntry.objects.all().delete,
        lambda: AuditEntry.objects.update(action=""),
    )
    for attempt in attempts:
        with pytest.raises(AppendOnlyError):
            attempt()
    api = api_for("admin")
    assert {
        method(f"/api/v1/audit/{entry.pk}/").status_code for method in (api.put, api.patch, api.delete)
    } == {405}
