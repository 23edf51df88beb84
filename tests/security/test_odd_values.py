"""Odd values that must never be a server error. `scripts/fuzz` searches for more."""

import pytest
from django.urls import reverse

from gaitportal.core.api_schema import schema
from tests.routes.walk import all_routes
from tests.support.imports import Wizard


def test_an_id_past_the_databases_range_is_not_found(world, api_for):
    admin = api_for("admin")
    admin.force_login(world.admin)
    for route in all_routes():
        if route.arguments and route.arguments[0].endswith("_id"):
            address = route.address(dict.fromkeys(route.arguments, 10**17)).replace("0" * 17, "0" * 25)
            assert getattr(admin, route.methods[0])(address).status_code in (404, 405), route.name


@pytest.mark.parametrize("number", [-(10**25), 10**25])
def test_a_filter_past_the_databases_range_is_no_server_error(world, api_for, number):
    admin = api_for("admin")
    filters = [
        (path, parameter["name"])
        for path, operations in schema()["paths"].items()
        for parameter in operations.get("get", {}).get("parameters", ())
        if "{" not in path and parameter["schema"].get("type") in ("integer", "number")
    ]
    assert ("/api/v1/jobs/", "parent") in filters
    for path, name in filters:
        assert admin.get(path, {name: number}).status_code < 500, (path, name)


@pytest.mark.parametrize(
    "address", ["/api/v1/participants/?code=a%00", "/studies/1/participants/?q=%00", "/setup/%00/"]
)
def test_a_nul_in_an_address_is_refused(db, client, address):
    assert client.get(address).status_code == 400


def test_a_huge_id_among_a_members_sites_is_no_valid_choice(world, client_for):
    admin, address = client_for("admin"), reverse("member-change", args=[world.monitor.memberships.get().pk])
    assert admin.get(address).context["form"]["sites"].value() == [world.site.pk]
    assert "Select a valid choice" in admin.post(address, {"role": "monitor", "sites": [10**25]}).text


@pytest.mark.parametrize("field", ["q", "page"])
def test_a_very_long_search_among_an_imports_columns_still_leads_to_that_page(world, client_for, field):
    wizard = Wizard(client_for("admin"), world.study, "code,born\nNOR-009,1950\n")
    wizard.submit({"page": "1", field: "é" * 5000})
    assert wizard.response.resolver_match.url_name == "import-columns"
