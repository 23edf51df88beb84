from django.urls import reverse

from gaitportal.bulk_upload.models import BulkUpload
from gaitportal.jobs.runner import run_pending
from gaitportal.recordings.models import Recording
from tests.support.recordings import as_file
from tests.support.world import make_session


def test_the_pages_lead_from_files_to_a_failure(world, client_for):
    client = client_for("coordinator")
    start = reverse("bulk-upload", args=[world.study.pk])
    page = client.post(
        start, {"files": [as_file("NOR-001_a.txt", "no signal"), as_file("=<b>.txt", "x")]}
    ).url
    assert "Choose the protocol." in client.get(page).text
    settings = {
        "pattern": "{code}",
        "time_point": world.t0.pk,
        "protocol": "walk",
        "condition": "usual",
        "version": 1,
    }
    assert "{code} is not one of" in client.post(page, settings).text
    preview = client.post(page, settings | {"pattern": "{participant}_a.txt"}, follow=True)
    assert "Save 1 recording<" in preview.text
    assert "=&lt;b&gt;.txt" in preview.text

    sheet = client.get(f"{page}sheet/").getvalue()
    assert b"\n'=<b>.txt," in sheet
    by_sheet = client.post(
        page, settings | {"pattern": "", "version": 2, "sheet": as_file("s.csv", sheet)}, follow=True
    )
    fingerprint = preview.context["plan"].fingerprint
    assert by_sheet.context["plan"].fingerprint == fingerprint
    assert client_for("admin").post(f"{page}confirm/", {"fingerprint": fingerprint}).status_code == 403
    assert "Extracting" in client.post(f"{page}confirm/", {"fingerprint": fingerprint}, follow=True).text
    run_pending()
    summary = client.get(page).text
    assert "The upload is finished" in summary
    assert "Could not be saved" in summary
    assert f'href="{Recording.objects.get(status="failed").get_absolute_url()}"' in summary


def test_a_file_of_two_people_is_taken_out_for_both(world, stage, client_for):
    for code in "BC":
        make_session(world, world.site, code)
    upload = stage({"NOR-001.txt": "same", "B.txt": "same", "C.txt": "own"})
    client, page = client_for("coordinator"), upload.get_absolute_url()
    assert "B at T0 has the same file as NOR-001 at T0." in client.get(page).text
    assert client_for("admin").post(f"{page}files/remove/", {"identical": ""}).status_code == 403
    client.post(f"{page}files/remove/", {"identical": ""})
    assert [file.path for file in upload.files.all()] == ["C.txt"]


def test_the_api_does_the_same(world, api_for):
    api = api_for("coordinator")
    started = api.post("/api/v1/bulk-uploads/", {"study": world.study.pk, "files": [as_file("x.txt", "1")]})
    address = f"/api/v1/bulk-uploads/{started.data['id']}/"
    more = api.post(f"{address}files/", {"files": [as_file("a.txt", "2")], "paths": ["NOR-001/a.txt"]})
    assert more.data["pattern"] == "{participant}/a.txt"
    assert api.patch(address, {"site": world.other_site.pk}, HTTP_IF_MATCH="1").status_code == 400
    assert api.patch(address, {"protocol": "walk"}, HTTP_IF_MATCH="1").status_code == 200
    assert api.patch(address, {"protocol": "6mwt"}, HTTP_IF_MATCH="1").status_code == 412
    preview = api.get(f"{address}preview/").data
    assert (preview["new"][0]["session"], preview["left_out"][0]["path"]) == (world.session.pk, "x.txt")
    assert api.post(f"{address}remove-file/", {"path": "x.txt"}).status_code == 200
    assert api.post(f"{address}confirm/", {"fingerprint": preview["fingerprint"]}).status_code == 202
    run_pending()
    summary = api.get(f"{address}summary/").data
    assert (summary["is_busy"], summary["left_out"], summary["attention"]) == (
        False,
        [],
        [Recording.objects.get().pk],
    )
    assert api.delete(address).status_code == 204
    assert (BulkUpload.objects.count(), Recording.objects.count()) == (0, 1)
