import subprocess
import sys

import pytest

from tests.support.site import CHECKOUT, environment


@pytest.mark.parametrize(
    "arguments", [("check", "--deploy", "--fail-level=WARNING"), ("makemigrations", "--check", "--dry-run")]
)
def test_djangos_own_checks_are_clean(tmp_path, arguments):
    command = [sys.executable, CHECKOUT / "manage.py", *arguments]
    done = subprocess.run(
        command, env=environment(GAITPORTAL_DATA=str(tmp_path)), capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, ""), done.stdout
