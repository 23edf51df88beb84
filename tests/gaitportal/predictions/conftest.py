import pytest

from tests.support.trained import add_cohort, train


@pytest.fixture(autouse=True)
def quick_validation(monkeypatch):
    """These tests train many models, and none of them is about the number of folds or of bootstrap draws."""
    monkeypatch.setattr("analysis.learning.metrics.BOOTSTRAP_DRAWS", 40)
    monkeypatch.setattr("analysis.learning.experiment.MAX_LEAVE_ONE_OUT", 0)
    monkeypatch.setattr("analysis.learning.experiment.FOLDS_OF_MANY", 4)


@pytest.fixture
def cohort(world):
    """Its sessions: the even ones at the first site, the odd ones at the other."""
    return add_cohort(world)


@pytest.fixture
def model(world, cohort):
    return train(world, use=True)
