import pytest

from analysis.scales import SCALES
from gaitportal.scores.models import Score
from gaitportal.studies.models import Session

ONES = {item.key: 1 for item in SCALES["mdgi"].items}


def send(client, method, path, body, version=None):
    headers = {"If-Match": f'"{version}"'} if version else {}
    return getattr(client, method)(f"/api/v1/{path}/", body, format="json", headers=headers)


def test_a_score_is_created_then_changed_under_its_version(world, api_for):
    api, body = api_for("coordinator"), {"session": world.session.pk, "scale": "mdgi", "items": ONES}
    made = send(api, "post", "scores", body).json()
    assert (made["total"], made["subscales"]) == (24, {"time": 8, "pattern": 8, "assistance": 8})
    assert send(api, "post", "scores", body).status_code == 400
    path, change = f"scores/{made['id']}", {"items": {"1_time": 3}, "reason": "Misread"}
    assert send(api, "patch", path, change).status_code == 428
    assert list(send(api, "patch", path, {"items": {"1_time": 3}}, 1).json()) == ["reason"]
    assert send(api, "patch", path, change, 1).json()["total"] == 26
    assert send(api, "patch", path, change, 1).status_code == 412
    cleared = send(api, "patch", path, {"items": {"2_time": None}, "reason": "Not done"}, 2).json()
    assert (cleared["status"], cleared["total"], len(cleared["items"])) == ("partial", None, 23)
    Session.objects.update(is_locked=True)
    assert send(api, "patch", path, change, 3).status_code == 423


def test_bad_values_are_refused_by_field(world, api_for):
    api = api_for("coordinator")
    for values, field in (
        ({"items": {"1_time": True}}, "1_time"),
        ({"items": {"1_time": 2.5}}, "1_time"),
        ({"items": [1, 2]}, "items"),
        ({"total": [40]}, "total"),
        ({"total": 40, "itmes": ONES}, "itmes"),
        ({"total": 40, "scale": "dgi"}, "scale"),
        ({"total": 40, "session": world.other_session.pk}, "session"),
    ):
        reply = send(api, "post", "scores", {"session": world.session.pk, "scale": "mdgi", **values})
        assert (reply.status_code, list(reply.json())) == (400, [field])
    assert not Score.objects.exists()


@pytest.mark.parametrize("who", ["clinician", "monitor"])
def test_a_reader_cannot_create_a_score(world, api_for, who):
    body = {"session": world.session.pk, "scale": "mdgi", "total": 40}
    assert (send(api_for(who), "post", "scores", body).status_code, Score.objects.count()) == (403, 0)


def test_a_variable_is_added_entered_twice_and_reconciled(world, api_for):
    admin, api = api_for("admin"), api_for("coordinator")
    key = send(
        admin, "post", "variables", {"study": world.study.pk, "label": "Pain", "kind": "numeric"}
    ).json()["key"]
    assert send(admin, "put", f"studies/{world.study.pk}/double-entry", {"scales": [key]}).json() == {
        "scales": [key]
    }
    score = send(admin, "post", "scores", {"session": world.session.pk, "scale": key, "total": 4}).json()
    second = send(api, "post", "second-entries", {"score": score["id"], "total": 7}).json()
    assert second["settled"] is False
    settled = {"values": {"total": 7}, "reason": "Paper"}
    assert send(api, "post", f"second-entries/{second['id']}/reconcile", settled, 1).json()["total"] == 7
