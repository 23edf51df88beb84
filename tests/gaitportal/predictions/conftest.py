import pytest

from tests.support.trained import add_cohort, train


@pytest.fixture(autouse=True)
def few_bootstrap_draws(monkeypatch):
    """These tests train many models, and none of them is about the width of a confidence interval."""
    monkeypatch.setattr("analysis.learning.metrics.BOOTSTRAP_DRAWS", 40)


@pytest.fixture
def cohort(world):
    """Its sessions: the even ones at the first site, the odd ones at the other."""
    return add_cohort(world)


@pytest.fixture
def model(world, cohort):
    return train(world, use=True)
