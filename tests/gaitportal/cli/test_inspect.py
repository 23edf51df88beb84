import json

import pandas as pd
import pytest

from gaitportal.cli.main import main
from tests.analysis.readers.exports import xsens


def printed(capsys, *arguments):
    assert main([*map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_a_short_file_is_described_with_warnings(tmp_path, capsys):
    (tmp_path / "lumbar.txt").write_bytes(xsens(rows=9, lost=[4], rate=""))
    result = printed(capsys, "inspect", tmp_path / "lumbar.txt")
    (sensor,) = result["sensors"]
    assert (result["format"], sensor["samples"], sensor["rate_hz"]) == ("xsens", 8, None)
    assert (sensor["channels"], sensor["position"]) == (["acc_mps2", "gyr_radps"], "lower_back")
    assert len(result["warnings"]) == 3
    assert main(["inspect", str(tmp_path / "lumbar.txt"), "--rate", "60"]) == 0
    assert "too short" in capsys.readouterr().out


def test_a_missing_file_is_one_line(tmp_path, capsys):
    assert main(["inspect", str(tmp_path / "none.txt")]) == 2
    assert capsys.readouterr().err == f"gaitportal: {tmp_path}/none.txt: No such file.\n"


def test_insoles_are_two_sensors(shared_data, capsys):
    sensors = printed(capsys, "inspect", shared_data / "formats/moticon/text_export.txt")["sensors"]
    assert [(each["label"], each["samples"]) for each in sensors] == [("left", 499), ("right", 499)]


@pytest.mark.parametrize(("file", "row"), [("BDS00001", 0), ("BDS00010", 1)])
def test_stance_on_a_force_plate_gives_the_reference_row(shared_data, capsys, file, row):
    sensor = f"force_plate={shared_data}/balance/force-plate/{file}.txt"
    result = printed(capsys, "extract", "--protocol", "stance", "--sensor", sensor)
    expected = pd.read_csv(shared_data / "balance/cop/expected.csv").iloc[row, 5:]
    assert result["features"] == pytest.approx(expected.to_dict(), rel=1e-6)
