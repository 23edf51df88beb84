"""The product as people install it, with the checkout out of its reach."""

import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
import requests

from tests.support.site import CHECKOUT, Site, environment
from tests.system.main_job import run_main_job


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, env=environment(PYTHONPATH=""), capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def copy_of_checkout(folder):
    if not (CHECKOUT / ".git").exists():
        pytest.skip("This is no git checkout.")
    for name in run("git", "ls-files", "-z", "-co", "--exclude-standard", cwd=CHECKOUT).split("\0"):
        if (CHECKOUT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(CHECKOUT / name, folder / name)


def wheel(source):
    """By way of the source distribution, as `python -m build` does it."""
    run(sys.executable, "-m", "build", "--no-isolation", cwd=source)
    return next(source.glob("dist/*.whl"))


def git_url(source):
    run("git", "init", "-q", cwd=source)
    run("git", "add", ".", cwd=source)
    run("git", "-c", "user.name=test", "-c", "user.email=test@localhost", "commit", "-qm", "Copy", cwd=source)
    return f"git+{source.as_uri()}"


def locked_versions(python, cwd):
    """They are borrowed. Python reads no .pth file there, so an editable install stays unseen."""
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": python.parents[1]}))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))


def lowest_versions(python, cwd):
    """Exactly the lower bound of each requirement, from the package index."""
    (cwd / "lowest.txt").write_text((CHECKOUT / "requirements.txt").read_text().replace(">=", "=="))
    run(sys.executable, "-m", "uv", "pip", "install", "--python", python, "-r", "lowest.txt", cwd=cwd)


@pytest.mark.parametrize(("package", "dependencies"), [(wheel, locked_versions), (git_url, lowest_versions)])
def test_an_installed_copy_does_the_main_job(tmp_path, package, dependencies):
    source, home = tmp_path / "source", tmp_path / "venv"
    copy_of_checkout(source)
    venv.create(home)
    dependencies(home / "bin/python", tmp_path)
    pip = (sys.executable, "-m", "pip", "--python", home / "bin/python", "install", "--no-compile")
    run(*pip, "--no-deps", "--ignore-installed", package(source), cwd=tmp_path)
    shutil.rmtree(source)
    where = run(home / "bin/python", "-c", "import gaitportal; print(gaitportal.__file__)", cwd=tmp_path)
    assert where.startswith(str(home))

    installed = {"program": [home / "bin/gaitportal"], "settings": {"PYTHONPATH": ""}}
    site = Site(tmp_path / "site", **installed)
    with site.running("--workers", "1"):
        run_main_job(site.setup_link)
    assert '"level": "ERROR"' not in site.log

    if package is wheel:  # pip builds the same wheel from a git URL.
        with Site(tmp_path / "demo", **installed).running("--demo", "--workers", "1") as demo:
            assert "simulated" in requests.get(f"{demo.url}/accounts/login/").text
            assert demo.api("participants/")["count"] >= 100
            assert demo.account("admin")["password"] in demo.output
