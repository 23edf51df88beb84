"""The main job on a new site, over HTTP alone: from the first account to an explained prediction."""

import io
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
import requests

from analysis.simulate.walk import to_xsens_text
from tests.support.recordings import walk
from tests.support.services import wait_for

PASSWORD = "a phrase that nobody would guess"
PEOPLE, STRIDE_TIME_S = 30, 1.1


class FirstAdmin:
    def __init__(self, setup_link):
        self.url, self.browser = re.match(r"https?://[^/]+", setup_link)[0], requests.Session()
        token = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', self.browser.get(setup_link).text)[1]
        account = {"username": "ada", "password1": PASSWORD, "password2": PASSWORD, "study_name": "First"}
        self.browser.post(setup_link, account | {"csrfmiddlewaretoken": token}).raise_for_status()
        self.headers = {}
        key = self.api("post", "token/", data={"username": "ada", "password": PASSWORD, "name": "test"})
        self.headers = {"Authorization": f"Token {key['token']}"}

    def api(self, method, path, record=None, **body):
        headers = self.headers | ({"If-Match": f'"{record["version"]}"'} if record else {})
        reply = requests.request(method, f"{self.url}/api/v1/{path}", headers=headers, timeout=120, **body)
        assert reply.ok, (path, reply.status_code, reply.text[:1000])
        return reply.json() if reply.headers["Content-Type"] == "application/json" else reply.content

    def page(self, path):
        reply = self.browser.get(self.url + path, allow_redirects=False, timeout=120)
        assert reply.status_code == 200, (path, reply.status_code)
        return reply

    def after_the_jobs(self, path):
        def statuses():
            return {job["status"]: job for job in self.api("get", "jobs/?page_size=1000")["results"]}

        wait_for(lambda: not statuses().keys() & {"waiting", "queued", "running"}, "jobs", 400, every_s=0.5)
        assert "failed" not in statuses(), statuses()["failed"]
        return self.api("get", path)


def run_main_job(setup_link):
    admin = FirstAdmin(setup_link)
    (study,) = (each["id"] for each in admin.api("get", "studies/")["results"])
    admin.api("post", "sites/", json={"study": study, "code": "A", "name": "First site"})
    scores = _import_scores(admin, study)
    session = admin.api("get", "sessions/")["results"][0]
    _upload_a_walk(admin, session["id"])
    model = _train(admin, study, scores)

    person = admin.page(f"/participants/{session['participant']}/").text
    assert "90% prediction interval" in person
    assets = [admin.page(address) for address in set(re.findall(r'"(/static/[^"]+)"', person))]
    assert all("immutable" in asset.headers["Cache-Control"] for asset in assets)
    assert {asset.headers["Content-Encoding"] for asset in assets if "/plotly/" in asset.url} == {"gzip"}
    with zipfile.ZipFile(io.BytesIO(admin.page(f"/models/{model}/?download=word").content)) as report:
        assert any(name.endswith(".png") for name in report.namelist())
    workbook = admin.api("get", f"studies/{study}/export/?layout=wide&file_type=xlsx")
    assert pd.read_excel(io.BytesIO(workbook))["mdgi"].tolist() == scores["mdgi"].tolist()


def _import_scores(admin, study):
    mdgi = np.arange(PEOPLE) + 25
    distance_m = np.random.default_rng(0).normal(8 * mdgi, 15).round()
    codes = [f"P{number:02}" for number in range(PEOPLE)]
    scores = pd.DataFrame(
        {"site": "A", "participant": codes, "time_point": "T0", "mdgi": mdgi, "six_minute_walk_m": distance_m}
    )
    workbook = io.BytesIO()
    scores.to_excel(workbook, index=False)
    file = ("scores.xlsx", workbook.getvalue())
    table = admin.api("post", "imports/", data={"study": study}, files={"file": file})
    path = f"imports/{table['id']}/"
    admin.api("post", f"{path}check/", table)
    admin.api("post", f"{path}confirm/", admin.after_the_jobs(path))
    assert admin.after_the_jobs(path)["counts"]["participants_added"] == PEOPLE
    return scores


def _upload_a_walk(admin, session):
    signals = walk(stride_time_s=STRIDE_TIME_S, duration_s=45).signals
    files = {position: (f"{position}.txt", to_xsens_text(signal)) for position, signal in signals.items()}
    made = admin.api("post", "recordings/", data={"session": session, "protocol": "walk"}, files=files)
    assert admin.after_the_jobs(f"recordings/{made['id']}/")["status"] == "done"
    (result,) = admin.api("get", "feature-sets/")["results"]
    assert result["features"]["stride_time_s"] == pytest.approx(STRIDE_TIME_S, abs=0.01)
    assert "Stride time" in admin.page(f"/recordings/{made['id']}/").text


def _train(admin, study, scores):
    choices = {"recipe": "default", "feature_sets": [], "clinical": ["six_minute_walk_m"]}
    admin.api("post", "models/", json={"study": study, "comparisons": False, **choices})
    (model,) = admin.after_the_jobs("models/")["results"]
    admin.api("post", f"models/{model['id']}/use/", json={})
    predicted = [each["value"] for each in admin.after_the_jobs("predictions/?current=true")["results"]]
    # The distance tells the score to within 15 / 8 points.
    np.testing.assert_allclose(sorted(predicted), scores["mdgi"], atol=4)
    return model["id"]
