import pytest
from django.urls import reverse

from gaitportal.jobs.runner import run_pending
from tests.support.cohort import fill


@pytest.fixture
def table(world):
    """Sixty people at the clinician's site, beside the world's one who has no values."""
    return fill(world, world.site, 60)


@pytest.fixture
def ask(world, api_for):
    """An analysis through the API, with its job run if it needs one."""
    clients = {}

    def ask(key, who="clinician", status=200, **query):
        client = clients.get(who) or clients.setdefault(who, api_for(who))
        address = reverse(f"api-analysis-{key}", args=[world.study.pk])
        response = client.get(address, query)
        if response.status_code == 202 and status != 202:
            run_pending()
            response = client.get(address, query)
        assert response.status_code == status, response.content
        return response.json()

    return ask


@pytest.fixture
def page(world, client_for):
    def page(key, who="clinician", **query):
        client, address = client_for(who), reverse(f"cohort-{key}", args=[world.study.pk])
        response = client.get(address, query | {"run": 1})
        if b"job-progress" in response.content:
            run_pending()
            response = client.get(address, query | {"run": 1})
        assert response.status_code == 200
        return response

    return page
