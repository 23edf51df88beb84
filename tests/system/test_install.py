"""The product as people install it, with the checkout out of its reach."""

import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
import requests

from tests.support.site import CHECKOUT, Site, environment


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


@pytest.mark.parametrize("package", [wheel, git_url])
def test_an_installed_copy_serves_the_demo(tmp_path, package):
    source, home = tmp_path / "source", tmp_path / "venv"
    copy_of_checkout(source)
    venv.create(home)
    # The dependencies are borrowed. Python reads no .pth file there, so an editable install stays unseen.
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": home}))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    pip = (home / "bin/python", "-m", "pip", "install", "--no-index", "--no-build-isolation")
    run(*pip, "--no-deps", "--ignore-installed", package(source), cwd=tmp_path)
    shutil.rmtree(source)
    where = run(home / "bin/python", "-c", "import gaitportal; print(gaitportal.__file__)", cwd=tmp_path)
    assert where.startswith(str(home))

    site = Site(tmp_path / "site", program=[home / "bin/gaitportal"], settings={"PYTHONPATH": ""})
    if package is git_url:
        site.migrated()  # pip builds the same wheel from it, whose migrations the other case runs.
    with site.running("--demo", "--workers", "1"):
        login = requests.get(f"{site.url}/accounts/login/").text
        assert "simulated" in login
        assets = re.findall(r'"(/static/[^"]+)"', login)
        assert len(assets) >= 5
        replies = [requests.get(site.url + asset) for asset in assets]
        assert {reply.status_code for reply in replies} == {200}
        assert all("immutable" in reply.headers["Cache-Control"] for reply in replies)
        (plotly,) = (reply for reply in replies if "/plotly/" in reply.url)
        assert plotly.headers["Content-Encoding"] == "gzip"
        assert site.api("participants/")["count"] >= 100
        assert site.account("admin")["password"] in site.output
