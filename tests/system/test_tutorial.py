"""The steps of docs/tutorial.md in Chromium, on a new site with real workers, held against its figures.

Name a folder in GAITPORTAL_SCREENSHOTS to write the tutorial's pictures, which name no participant.
"""

import json
import os
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect
from sklearn.metrics import roc_auc_score

from analysis.learning import predict
from benchmarks.screenshots import save_picture
from tests.support.browser import unfold
from tests.support.picker import pick
from tests.support.site import Site

TUTORIAL = Path(__file__).resolve().parents[2] / "docs" / "tutorial.md"
COMPARED = (
    "Stride time",
    "Double support phase",
    "Stride time CV",
    "Swing time CV",
    "Swing time symmetry angle",
)
VARIABILITY = "Stride time CV – Any walk"
WITHOUT_WALK = [*(f"GaPt{number}" for number in range(23, 29)), "JuCo10", "JuPt22", "JuPt23"]
SHARING = ["JuCo26", "JuPt01"]
JOB_MS = 400_000


def numbers(*texts):
    return [float(each) for each in re.findall(r"-?\d+(?:\.\d+)?", " ".join(texts).replace("−", "-"))]


def as_documented(label, *shown):
    """The tutorial's table row of this label has these figures, to within one in their last digit."""
    (row,) = re.findall(rf"^\| {re.escape(label)} \|(.*)", TUTORIAL.read_text(), re.MULTILINE)
    steps = [10.0 ** -len(decimals) for decimals in re.findall(r"\d+(?:\.(\d+))?", row)]
    expected = [pytest.approx(each, abs=1.01 * step) for each, step in zip(numbers(row), steps, strict=True)]
    assert numbers(*shown) == expected, label


def rows(place, label):
    """The other cells of each table row there that begins with this label."""
    place.locator("tr").first.wait_for(state="attached", timeout=JOB_MS)
    unfold(place.page)
    found = place.locator("tr").evaluate_all("rows => rows.map(row => [...row.cells].map(c => c.innerText))")
    return [cells[1:] for cells in found if cells[0].strip() == label]


def section(page, heading):
    return page.locator(".panel", has=page.get_by_role("heading", name=heading, exact=True))


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()
    page.wait_for_load_state()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click(timeout=JOB_MS)
    page.wait_for_load_state()


def picture(page, name, first, last=None):
    if folder := os.environ.get("GAITPORTAL_SCREENSHOTS"):
        save_picture(page, Path(folder) / f"tutorial-{name}.png", first, last)


def set_up(page, site):
    page.goto(site.setup_link)
    page.get_by_label("Username").fill("reader")
    for name in ("password1", "password2"):
        page.fill(f"[name={name}]", "lantern orchard pebble")
    page.get_by_label("Name of your first study").fill("Gait in Parkinson's disease")
    press(page, "Create the account")
    for code in ("Ga", "Ju", "Si"):
        follow(page, "Add a site")
        page.get_by_label("Code").fill(code)
        page.get_by_label("Name").fill(code)
        press(page, "Save")
    for name, diagnosis in (("Parkinson's", "pd"), ("Control", "control")):
        follow(page, "Add a group")
        page.get_by_label("Name").fill(name)
        page.get_by_label("Diagnosis").select_option(diagnosis)
        press(page, "Save")
    follow(page, "Edit settings")
    for label in ("mDGI", "Mini-BESTest", "EDSS", "6-minute walk distance", "6-minute walk test"):
        page.get_by_label(label, exact=True).uncheck()
    press(page, "Save")
    follow(page, "T1")
    page.get_by_role("button", name="Remove").click()
    expect(page.get_by_text("T1 was removed.")).to_be_visible()


def import_table(page, folder):
    follow(page, "Data")
    page.get_by_label("Table", exact=True).set_input_files(folder / "demographics.txt")
    press(page, "Upload")
    pick(page, "Import Study as", "site")
    pick(page, "Import UPDRSM as", "UPDRS-III")
    pick(page, "Import Speed_01 as", "new numeric")
    press(page, "Continue")

    expect(page.locator("main")).to_contain_text(re.compile(r"metres \(n = 108,.* centimetres \(n = 55,"))
    page.get_by_label("Time point").select_option("T0")
    page.get_by_label("Both").check()
    for column, meanings in (("Group", ("Parkinson's", "Control")), ("Gender", ("Male", "Female"))):
        for code, meaning in zip("12", meanings, strict=True):
            place = page.locator("details", has_text=f"“{column}” as")
            place.get_by_label(code, exact=True).select_option(label=meaning)
    press(page, "Show the preview")

    expect(page.get_by_text("breaks the pattern")).to_contain_text(["Juc010"], timeout=JOB_MS)
    page.get_by_label("Row 121, ID").fill("JuCo10")
    press(page, "Check again")
    press(page, "Confirm and import")
    expect(page.get_by_text("The table is imported")).to_be_visible(timeout=JOB_MS)


def upload_walks(page, folder):
    follow(page, "Upload their sensor files")
    page.get_by_label("A folder").set_input_files(folder)
    expect(page.get_by_label("File name pattern")).to_have_value("{participant}_01.txt", timeout=JOB_MS)
    expect(page.locator("#identical li")).to_contain_text(
        [f"{one} at T0 has the same file as {other}" for one, other in (SHARING, SHARING[::-1])]
    )
    expect(page.locator("#without-file a")).to_have_text(WITHOUT_WALK)
    picture(page, "upload", page.locator("#matching"), page.get_by_label("What confirming will do"))
    press(page, "Remove them all")
    press(page, "Save 155 recordings")
    expect(page.get_by_text("The upload is finished.")).to_be_visible(timeout=JOB_MS)
    expect(page.get_by_label("Progress")).to_contain_text(
        re.compile(r"With features\s*155\s*Need review\s*0")
    )

    follow(page, "Monitoring")
    follow(page, "Checks")
    without = page.locator("section", has_text="Participants without a").get_by_role("link")
    expect(without).to_have_text(sorted(WITHOUT_WALK + SHARING))
    expect(page.get_by_text("is unusually")).to_contain_text(["Stride time"])


def compare_groups(page, folder):
    follow(page, "Analyses")
    baseline = section(page, "Baseline table")
    assert numbers(rows(baseline, "Height (m), mean (SD)")[0][0]) == pytest.approx([1.68, 0.085], abs=0.005)
    picture(page, "baseline", baseline)

    follow(page, "Compare groups")
    unfold(page)
    page.get_by_role("checkbox", name="Hoehn and Yahr").first.uncheck()
    for measure in COMPARED:
        page.get_by_label(f"{measure} – Any walk", exact=True).check()
    press(page, "Show results")
    medians = {}
    for measure in COMPARED:
        place = section(page, f"{measure} – Any walk")
        (patients,), (controls,) = rows(place, "Parkinson's"), rows(place, "Control")
        assert (patients[0], controls[0]) == ("84", "71")
        medians[measure] = patients[4], controls[4]
        as_documented(measure, *medians[measure], rows(place, "Parkinson's − Control")[0][1])
    reference = pd.read_csv(folder / "reference.csv").query("~file.str.contains('JuCo26|JuPt01')")
    by_group = reference.groupby(reference["file"].str.contains("Co"))["stride_time_s"].median()
    assert numbers(*medians["Stride time"]) == pytest.approx(by_group.tolist(), abs=0.015)

    follow(page, "Distributions")
    unfold(page)
    pick(page, "Measure", "Stride time CV")
    press(page, "Show results")
    for split, *_, median, _, _, _, _ in rows(section(page, f"Distribution of {VARIABILITY}"), "Site"):
        as_documented(f"Site {split}", median)
    expect(page.get_by_text("than the others in the same groups")).to_contain_text(
        [re.compile("Ga .* higher"), re.compile("Si .* lower")]
    )


def find_cutoff(page):
    follow(page, "Find a cut-off")
    pick(page, "Measure", "Stride time CV")
    press(page, "Find the cut-off")
    result = section(page, f"Cut-off for {VARIABILITY}")
    for statistic in ("AUC", "Sensitivity", "Specificity"):
        as_documented(statistic, *rows(result, statistic)[0])
    as_documented("Cut-off", *rows(result, "Cut-off (cases are higher)")[0])
    picture(page, "roc", result.locator("figure").first)

    page.locator("summary", has_text="Matched controls").click()
    page.get_by_label("Use only patients and their matched controls").check()
    press(page, "Find the cut-off")
    expect(page.locator("#selection")).to_contain_text("matched set", timeout=JOB_MS)
    expect(result).to_contain_text(re.compile(r"patients \(n = 68\).* \(n = 71\)"))
    as_documented("AUC, matched on age", *rows(result, "AUC")[0])


def start_training(page):
    follow(page, "Models")
    follow(page, "Train a model")
    pick(page, "Target", "Group")
    page.get_by_label("Positive class", exact=True).select_option(label="Parkinson's")
    press(page, "Train")


def train_classifier(page):
    start_training(page)
    page.get_by_role("link", name="Open the new model card").click(timeout=JOB_MS)

    scores, sites = (
        section(page, "Performance in held-out participants"),
        section(page, "Performance by group, sex and site"),
    )
    as_documented(
        "New participants at the same sites", rows(scores, "This model: Regularised linear model")[0][0]
    )
    as_documented("A site left out of training", rows(sites, "All sites together")[0][1])
    for site in ("Ga", "Ju", "Si"):
        as_documented(f"{site} left out", rows(sites, site)[-1][1])
    for name in ("Age", "Site"):
        as_documented(f"From {name.lower()} alone", rows(section(page, "Confounding and chance"), name)[0][1])
    expect(page.locator("figcaption", has_text="Dependence").first).to_contain_text("Swing time CV")
    picture(page, "model", page.locator(".page-head"), scores.locator("table").first)
    picture(page, "shap", page.locator("figure", has_text="Mean SHAP values"))
    press(page, "Put model 1 in use")


def read_explanation(page, site):
    site.wait_until_idle()
    follow(page, "Participants")
    follow(page, "GaPt03")
    prediction = page.locator("section", has_text="Parkinson's versus Control").last
    expect(prediction).to_contain_text("Out-of-fold prediction")
    expect(prediction).to_contain_text(
        re.compile(r"Swing time CV \(.*\) raises the prediction by .* It is above average")
    )


def download(page, name, folder):
    with page.expect_download() as started:
        page.get_by_role("link", name=name).click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def start_second_hospital(page, site, folder):
    """It has the walks of Ga and Ju alone. Its worker extracts them while the first site is in use."""
    walks = site.folder / "walks"
    shutil.copytree(
        folder / "walks", walks, ignore=shutil.ignore_patterns("Si*", *(f"{c}*" for c in SHARING))
    )
    set_up(page, site)
    import_table(page, folder)
    follow(page, "Upload their sensor files")
    page.get_by_label("A folder").set_input_files(walks)
    press(page, "Save 91 recordings")


def export_model(page, site):
    expect(page.get_by_text("The upload is finished.")).to_be_visible(timeout=JOB_MS)
    start_training(page)
    page.get_by_role("link", name="Open the new model card").click(timeout=JOB_MS)
    page.get_by_role("button", name="More actions").click()
    return download(page, "Export the model file", site.folder)


def validate_on_si(page, site, model_file):
    """Gives each session's prediction, and the summary file."""
    follow(page, "Models")
    follow(page, "Imported models")
    page.get_by_label("Model file").set_input_files(model_file)
    press(page, "Import the model")
    expect(page.locator("p.answer")).to_contain_text("They are measured as in its training.")
    page.get_by_label("Si", exact=True).check()
    press(page, "Test on my patients")
    results = section(page, "Performance in the new participants")
    validated, in_training = rows(results, "AUC")[0]
    as_documented("Cross-validation in Ga and Ju", in_training)
    as_documented("External validation in Si", validated)
    predictions = pd.read_csv(download(page, "Predictions (CSV)", site.folder), float_precision="round_trip")
    return predictions, download(page, "Summary to send back", site.folder)


def check_predictions(predictions, trainer, validator):
    """Against the training site's own stored model, and scikit-learn's AUC."""
    ((parameters,),) = trainer.query("SELECT parameters FROM predictions_fittedmodel")
    values = validator.query(
        "SELECT p.code, c.feature || '__' || c.protocol || '__' || c.condition, v.value "
        "FROM measures_featurevalue v JOIN measures_featurecolumn c ON c.id = v.column_id "
        "JOIN studies_session s ON s.id = v.session_id JOIN studies_participant p ON p.id = s.participant_id"
    )
    table = pd.DataFrame(values).pivot(index=0, columns=1, values=2).loc[predictions["participant"]]
    expected = [row["probability"] for row in predict(json.loads(parameters), table)]
    assert (len(expected), set(predictions["site"])) == (64, {"Si"})
    np.testing.assert_allclose(predictions["probability"], expected, rtol=0, atol=1e-9)
    ((results,),) = validator.query("SELECT results FROM external_externalvalidation")
    auc = roc_auc_score(predictions["participant"].str.contains("Pt"), expected)
    assert json.loads(results)["metrics"]["auc"] == pytest.approx(auc, abs=1e-12)


def send_summary_back(page, summary):
    page.reload()
    page.get_by_role("button", name="More actions").click()
    follow(page, "Add another hospital's validation")
    page.get_by_label("Validation summary").set_input_files(summary)
    page.get_by_label("Hospital").fill("Si")
    press(page, "Add the summary")
    expect(section(page, "External validation")).to_contain_text("1 other study, with 64 participants")


@pytest.fixture
def second_site(tmp_path):
    with Site(tmp_path / "second").migrated().running("--workers", "1") as site:
        yield site


def test_from_the_download_to_an_explained_classifier(shared_data, open_page, empty_site, second_site):
    folder, page = shared_data / "parkinson-insoles", open_page(empty_site, viewport=(1280, 900))
    second = open_page(second_site)
    start_second_hospital(second, second_site, folder)
    set_up(page, empty_site)
    import_table(page, folder)
    upload_walks(page, folder)
    compare_groups(page, folder)
    find_cutoff(page)
    train_classifier(page)
    read_explanation(page, empty_site)
    predictions, summary = validate_on_si(page, empty_site, export_model(second, second_site))
    check_predictions(predictions, second_site, empty_site)
    send_summary_back(second, summary)
