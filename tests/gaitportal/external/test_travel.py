"""A model of one study goes to another, is tested and recalibrated there, and its results come back."""

import csv
import html
import json
from types import SimpleNamespace

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from msgspec.structs import replace

from analysis.learning import predict
from analysis.portable.files import encode
from gaitportal.erasure.services import erase
from gaitportal.external.exporting import file_of
from gaitportal.external.models import ExternalValidation, ImportedModel, ReceivedSummary, ValidatedSession
from gaitportal.external.overlap import trained_on
from gaitportal.jobs.runner import run_pending
from gaitportal.measures.models import FeatureOrigin
from gaitportal.predictions.inputs import gather_inputs
from gaitportal.predictions.models import ModelVersion
from gaitportal.scores.models import Score
from gaitportal.studies.models import Group, Participant, Session, Site, Study
from gaitportal.studies.services import design
from tests.gaitportal.predictions.conftest import cohort, quick_validation  # noqa: F401
from tests.support.external import age_model, summary_for
from tests.support.trained import add_cohort, train
from tests.support.word import all_text
from tests.support.world import make_user

pytestmark = pytest.mark.slow


@pytest.fixture
def model(world, cohort):  # noqa: F811
    return train(world)


@pytest.fixture
def there(world, client_for):
    """The other study, with the same features and an mDGI that is five points lower."""
    study, admin = world.other_study, world.other_study_admin
    Study.objects.filter(pk=study.pk).update(scales=world.study.scales, protocols=world.study.protocols)

    def part(kind, **values):
        return design.add_part(user=admin, study=study, kind=kind, **values)

    there = SimpleNamespace(
        study=study, admin=admin, t0=study.time_points.first(), client=client_for("other_study_admin")
    )
    there.site, there.other_site = part(Site, code="EAST", name="East"), part(Site, code="WEST", name="West")
    there.patients, there.controls = (
        part(Group, name="Patients", diagnosis="pd"),
        part(Group, name="Well", diagnosis="control"),
    )
    there.sessions = add_cohort(there, 26)
    for score in Score.objects.filter(session__in=there.sessions, scale="mdgi"):
        Score.objects.filter(pk=score.pk).update(total=score.total - 5)
    return there


def upload(client, address, content, **fields):
    return client.post(address, {"file": SimpleUploadedFile("file.json", content), **fields}, follow=True)


def text_of(reply):
    return " ".join(html.unescape(reply.text).split())


def imported_and_tested(client, study, content, **fields):
    address = upload(client, f"/studies/{study.pk}/imported-models/", content).redirect_chain[-1][0]
    assert client.post(address, {"outcome": "mdgi|", **fields}).status_code == 302
    run_pending()
    return ExternalValidation.objects.latest("pk")


def test_there_and_back(world, model, there, client_for):
    home = client_for("admin")
    content = home.get(f"/models/{model.pk}/file/").content
    assert not any(code in content.lower() for code in (b"zzsecret", b"nor-", b'"nor"'))
    validation = imported_and_tested(there.client, there.study, content)
    address = validation.get_absolute_url()
    page = text_of(there.client.get(address))
    assert "too high by" in page
    assert "26 sessions of 26 participants" in page
    assert "By site" in all_text(there.client.get(address, {"download": "word"}).content)

    table = b"".join(there.client.get(address, {"download": "predictions"}).streaming_content)
    found = [float(row["predicted"]) for row in csv.DictReader(table.decode("utf-8-sig").splitlines())]
    inputs = gather_inputs(model, Session.objects.filter(participant__site__study=there.study))
    expected = [
        row["predicted"] for row in predict(model.fitted.parameters, [each.values for each in inputs])
    ]
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-9)

    summary = there.client.get(address, {"download": "summary"}).content
    assert b"EAST" not in summary
    summaries = f"/models/{model.pk}/summaries/"
    assert "was added" in text_of(upload(home, summaries, summary, hospital="<b>St Anna</b>"))
    assert "on the card already" in text_of(upload(home, summaries, summary))
    upload(home, summaries, summary_for(json.loads(summary)["model_sha256"]))
    card = client_for("clinician").get(model.get_absolute_url())
    assert "2 other studies, with 66 participants" in text_of(card)
    assert "<b>St Anna" not in card.text
    assert "pooled over 2" in all_text(home.get(model.get_absolute_url(), {"download": "word"}).content)

    for _ in range(2):
        there.client.post(f"{address}recalibrate/")
    run_pending()
    version = ModelVersion.objects.get(study=there.study)
    assert abs(version.card["metrics"]["bias"]) < 1 < 4 < validation.results["metrics"]["mean_error"]
    assert "Recalibration of" in text_of(there.client.get(version.get_absolute_url()))
    report = all_text(there.client.get(version.get_absolute_url(), {"download": "word"}).content)
    for wording in (
        "recalibration of an existing",
        "imputed as in the original",
        "Results of model updating",
    ):
        assert wording in report
    for wording in ("describes the development", "training median", "were rescaled", "Items 12f"):
        assert wording not in report
    assert "Factor applied to the original weights" in report
    there.client.post(f"/models/{version.pk}/use/")
    run_pending()
    assert version.predictions.filter(out_of_fold=True, low__isnull=False).count() == 26
    assert len(trained_on(file_of(version), world.study)) == 24

    person = there.sessions[0].participant
    erase(user=there.admin, participant=person, code=person.code, reason="Consent withdrawn")
    assert ValidatedSession.objects.count() == 25


def test_training_participants_are_never_external(world, model, there, client_for):
    content = encode(file_of(model))
    at_home = imported_and_tested(client_for("admin"), world.study, content)
    assert "was in the model's training data: 24." in at_home.job.error
    Site.objects.filter(pk=there.site.pk).update(code="nor")
    for number in (0, 2):
        Participant.objects.filter(pk=there.sessions[number].participant_id).update(
            code=f"NOR-{100 + number}"
        )
    Participant.objects.filter(pk=there.sessions[2].participant_id).update(birth_year=1930)
    validation = imported_and_tested(there.client, there.study, content, sites=[there.site.pk])
    assert validation.left_out == [["The participant was in the model's training data", 1]]
    assert "too few participants to tell" in text_of(there.client.get(validation.get_absolute_url()))


def test_each_difference_is_named(model, there):
    FeatureOrigin.objects.filter(session__in=there.sessions).update(
        algorithm_version="99", positions="lower_back"
    )
    file = file_of(model)
    changes = {"age_years": {"unit": "months"}, "sex": {"categorical": False}}
    predictors = [
        replace(each, definition=replace(each.definition, **changes.get(each.name, {"protocol": "walk"})))
        for each in file.predictors
    ]
    predictors[-1] = replace(predictors[-1], name="var_absent")
    page = text_of(
        upload(
            there.client,
            f"/studies/{there.study.pk}/imported-models/",
            encode(replace(file, predictors=predictors)),
        )
    )
    for text in (
        "“months”",
        "a category in the other",
        "does not record it",
        "Protocol: “Any walk”",
        "1 in training, and 99",
        "Sensors: Shanks",
    ):
        assert text in page


def test_a_classifier_is_copied_from_a_study_that_the_user_may_see(world, cohort, there, client):  # noqa: F811
    version = train(world, target="group", positive=str(world.patients.pk), clinical=())
    listing = f"/studies/{there.study.pk}/imported-models/"
    assert "Choose one model" in text_of(there.client.post(listing, {"version": version.pk}))
    member = make_user("both", world.study, "clinician", [world.site])
    member.memberships.create(study=there.study, role="admin")
    client.force_login(member)
    page = client.post(listing, {"version": version.pk}, follow=True)
    assert page.context["form"]["outcome"].initial == f"group|{there.patients.pk}"
    assert ImportedModel.objects.get().file.target.positive_share is None
    client.post(page.redirect_chain[-1][0], {"outcome": f"group|{there.patients.pk}"})
    run_pending()
    validation = ExternalValidation.objects.get()
    assert validation.results["metrics"]["auc"] > 0.9
    assert "ROC curve" in all_text(client.get(validation.get_absolute_url(), {"download": "word"}).content)
    client.post(f"{validation.get_absolute_url()}recalibrate/")
    run_pending()
    assert ModelVersion.objects.get(study=there.study).classes == ("Patients", "Well")


def test_a_summary_is_counted_once_and_only_for_its_model(model, client_for):
    home, address, identity = client_for("admin"), f"/models/{model.pk}/summaries/", file_of(model).identity
    for content, text in (
        (summary_for("f" * 64), "made with another model"),
        (encode(age_model()), "not a validation summary"),
        (summary_for(identity, simulated=True), "describes simulated data"),
        (summary_for(identity, day=2), "was added"),
        (summary_for(identity, study="2"), "on the card already"),
        (summary_for(identity, error=3.0), "a later summary"),
        (summary_for(identity, error=3.0, day=3), "replaced an earlier one"),
    ):
        reply = home.post(address, {"file": SimpleUploadedFile("file.json", content)})
        assert text in text_of(home.get(address) if reply.status_code == 302 else reply)
    home.post(f"/validation-summaries/{ReceivedSummary.objects.get().pk}/remove/")
    assert not ReceivedSummary.objects.exists()


def test_a_wrong_file_saves_nothing_and_text_stays_text(world, client_for):
    home, address = client_for("admin"), f"/studies/{world.study.pk}/imported-models/"
    assert "not a gaitportal model file" in text_of(upload(home, address, b"a,b\n1,2"))
    assert not ImportedModel.objects.exists()
    for _ in range(2):
        assert "<script>x" not in upload(home, address, encode(age_model("<script>x{y}"))).text
    assert ImportedModel.objects.count() == 1
