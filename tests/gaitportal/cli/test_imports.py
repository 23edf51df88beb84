"""What a process imports decides how long it takes to start, and how much memory it holds when idle."""

import subprocess
import sys

import numpy as np
import pytest

from analysis.simulate.walk import simulate_walk
from analysis.simulate.xsens import to_xsens_text
from tests.support.site import environment

MOST_OF_SCIPY = {"scipy.stats", "scipy.signal", "scipy.optimize", "scipy.interpolate", "scipy.integrate"}
SELDOM_USED = {"sklearn", "shap", "optuna", "statsmodels", "matplotlib", "docx", "boto3", "h5py"}


def imported_by(code, folder):
    done = subprocess.run(
        [sys.executable, "-c", f"{code}\nimport sys; print(*sys.modules)"],
        env=environment(GAITPORTAL_DATA=str(folder)),
        cwd=folder,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return set(done.stdout.splitlines()[-1].split())


def test_the_supervisor_loads_neither_django_nor_numpy(tmp_path):
    code = (
        "from gaitportal.cli.main import main; assert main(['up', '--port', '-1']) == 2\n"
        "import gaitportal.operations.embedded"
    )
    assert not imported_by(code, tmp_path) & {"django", "numpy", "celery"}


@pytest.mark.slow
def test_the_server_and_the_workers_start_without_the_large_libraries(tmp_path):
    code = "import gaitportal.wsgi, gaitportal.urls, gaitportal.jobs.worker"
    assert not imported_by(code, tmp_path) & {*MOST_OF_SCIPY, *SELDOM_USED, "numba"}


@pytest.mark.slow
def test_a_walk_and_a_force_plate_are_extracted_without_them(tmp_path):
    for position, signal in simulate_walk(duration_s=30).signals.items():
        (tmp_path / position).write_bytes(to_xsens_text(signal))
    plate = np.c_[np.arange(3000) / 100, np.random.default_rng(0).normal(0, 0.02, (3000, 2)).cumsum(axis=0)]
    np.savetxt(tmp_path / "plate", plate, "%.5f", ",", header="time_s,ml_cm,ap_cm", comments="")
    code = """
from gaitportal.cli.main import main
walk = "walk --sensor lower_back=lower_back left_shank=left_shank"
for flags in (walk, "stance --sensor force_plate=plate"):
    assert main(f"extract --protocol {flags}".split()) == 0
"""
    assert not imported_by(code, tmp_path) & {*MOST_OF_SCIPY, *SELDOM_USED, "pandas", "django"}
