"""What only the compose file has: its health checks and its proxy."""

import requests

from tests.support.world import PASSWORD
from tests.system.compose import OWN_SERVICES, Proxy
from tests.system.faults.conftest import only_on

pytestmark = only_on("composed")


def test_the_health_checks_pass(study):
    study.assert_nothing_lost()
    checks = {tuple(study.site.services[name]["healthcheck"]["test"]): name for name in OWN_SERVICES}
    for (_, *command), service in checks.items():
        done = study.site.run(service, command)
        assert done.returncode == 0, done.stderr


def test_signing_in_through_the_proxy(study):
    study.site.python(
        "from gaitportal.accounts.models import User\n"
        f"user = User.objects.get(username='clinician'); user.set_password({PASSWORD!r}); user.save()"
    )
    plain = requests.get(f"{study.site.url}/accounts/login/", allow_redirects=False)
    assert plain.headers["Location"].startswith("https://")
    with Proxy.running(study.site) as proxy, requests.Session() as browser:
        address = f"{proxy.url}/accounts/login/"
        page = browser.get(address, verify=proxy.authority)
        form = {
            "username": "clinician",
            "password": PASSWORD,
            "csrfmiddlewaretoken": page.cookies["__Host-csrftoken"],
        }
        forged = {"Origin": proxy.url, "X-Forwarded-For": "192.0.2.1"}
        browser.post(address, form | {"password": "wrong"}, headers=forged, verify=proxy.authority)
        assert study.site.query("SELECT host(ip_address) FROM axes_accessattempt") == [("127.0.0.1",)]
        home = browser.post(address, form, headers={"Origin": proxy.url}, verify=proxy.authority)
        assert "Sign out" in home.text
        assert "max-age=" in home.headers["Strict-Transport-Security"]
        assert {cookie.name: cookie.secure for cookie in browser.cookies}["__Host-sessionid"]


def test_over_http_the_proxy_redirects_a_page_and_refuses_the_api(study):
    with Proxy.running(study.site) as proxy:
        page, api = (
            requests.get(f"http://localhost:{proxy.plain_port}{path}", allow_redirects=False)
            for path in ("/accounts/login/", "/api/v1/participants/")
        )
    assert page.headers["Location"] == "https://localhost/accounts/login/"
    assert (api.status_code, "HTTPS" in api.text) == (403, True)
