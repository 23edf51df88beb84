"""`--mapping`, `--insole-length` and `--insole-width`, on simulated insoles that sway by 0.5 and 0.15 cm."""

import json

import numpy as np
import pytest

from analysis.simulate.insoles import SIDES, layout, simulate_insoles
from gaitportal.cli.main import main

SIZE = ("--insole-length", "26", "--insole-width", "9")


def as_moticon(truth, length_cm, width_cm):
    """Moticon gives the centre of pressure as a share of the insole, from its middle; X is along it."""
    names, columns = ["# time"], [np.arange(len(truth.cop_cm["left"])) / truth.rate_hz]
    for side in SIDES:
        names += [f"{side} total force[N]", *(f"{side} center of pressure {x}[-0.5...+0.5]" for x in "XY")]
        across_cm, along_cm = truth.cop_cm[side].T
        columns += [truth.forces_n[side].sum(axis=1), along_cm / length_cm - 0.5, across_cm / width_cm - 0.5]
    rows = ["\t".join(f"{value:.6f}" for value in row) for row in zip(*columns, strict=True)]
    return "\n".join(["# Sensor insoles: Simulated", "\t".join(names), *rows, ""])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, truth = tmp_path_factory.mktemp("insoles"), simulate_insoles("eyes_open", sway_cm=0.5)
    (folder / "table.csv").write_bytes(truth.to_csv())
    (folder / "moticon.txt").write_text(as_moticon(truth, 26, 9))
    for unit in ("cm", "arbitrary"):
        (folder / f"{unit}.json").write_text(json.dumps(layout(unit).to_json()))
    (folder / "renamed.json").write_text((folder / "cm.json").read_text().replace("big_toe", "hallux"))
    (folder / "list.json").write_text("[]")
    (folder / "shapeless.json").write_text('{"kind": "insoles", "areas": 3}')
    return folder


@pytest.fixture
def extract(folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)

    def run(file, *options):
        status = main(
            ["extract", "--protocol", "eyes_open", "--sensor", f"insoles={file}", "--json", *options]
        )
        return status, *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("arguments", "suffix", "along", "across"),
    [
        (("table.csv", "--mapping", "cm.json"), "_cm", 0.5, 0.15),
        (("table.csv", "--mapping", "cm.json", *SIZE), "_cm", 0.5, 0.15),
        (("table.csv", "--mapping", "arbitrary.json"), "", 100 * 0.5 / 20.5, 100 * 0.15 / 6),
        (("moticon.txt",), "", 100 * 0.5 / 26, 100 * 0.15 / 9),
        (("moticon.txt", *SIZE), "_cm", 0.5, 0.15),
        (("moticon.txt", *SIZE, "--mapping", "arbitrary.json"), "_cm", 0.5, 0.15),
    ],
)
def test_sway_comes_in_the_unit_that_is_known(extract, arguments, suffix, along, across):
    features = json.loads(extract(*arguments)[1])["features"]
    found = [features[f"avg_QSEO_rms_{axis}{suffix}"] for axis in ("AP", "ML")]
    assert found == pytest.approx([along, across], rel=0.01)
    assert {key.endswith("_cm") for key in features} == {bool(suffix)}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("table.csv",), "--mapping"),
        (("table.csv", "--mapping", "nowhere.json"), "No such file"),
        (("table.csv", "--mapping", "table.csv"), "not JSON"),
        (("table.csv", "--mapping", "list.json"), "one JSON object"),
        (("table.csv", "--mapping", "shapeless.json"), "layout"),
        (("table.csv", "--mapping", "renamed.json"), "left_hallux"),
        (("table.csv", "--mapping", "arbitrary.json", *SIZE), "its sensors span"),
        (("moticon.txt", "--insole-length", "26"), "both the insole's length"),
        (("moticon.txt", "--insole-length", "0.26", "--insole-width", "0.09"), "10 to 40 cm"),
        (("moticon.txt", "--insole-length", "nan", "--insole-width", "9"), "10 to 40 cm"),
    ],
)
def test_bad_input_is_one_line_that_names_the_cause(extract, arguments, cause):
    status, out, err = extract(*arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err
