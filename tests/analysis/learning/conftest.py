import numpy as np
import pytest

from analysis.learning import train
from analysis.learning.recipes import brasiliano
from benchmarks.learning_tables import problem_of, scored_cohort


@pytest.fixture(scope="session")
def study():
    """Two sessions a person at three sites, with a category, some gaps, and a target with a ceiling."""
    table = scored_cohort(60, 6, sessions=2, seed=1)
    person = np.repeat(np.arange(60), 2)
    table["aid"] = np.select([table["y"] < 33, table["y"] < 42], ["two-sided", "one-sided"], "none")
    table["site"] = np.array(["North", "South", "West"])[person % 3]
    table["group"] = np.where(person < 3, "rare", np.where(person % 2, "ms", "pd"))
    table["sex"] = np.where(person // 2 % 2, "female", "male")
    table["age"] = 50 + person % 17
    table["session"] = 1000 + table.index
    table.loc[::9, "f1"] = np.nan
    table.loc[5, "y"] = np.nan
    return problem_of(
        table,
        features=["f0", "f1", "f2", "f3", "f4", "f5", "aid"],
        row_id="session",
        site="site",
        group="group",
        sex="sex",
        confounders=["age"],
        feature_sets={"clinical": ["aid"], "sensor": ["f0", "f1", "f2", "f3", "f4", "f5"]},
        scale_range=(0, 64),
        mdc=5,
    )


@pytest.fixture(scope="session")
def trained(study):
    return train(study)


@pytest.fixture
def three_splits(monkeypatch):
    """A shorter `brasiliano`, for tests of what surrounds its selection."""
    monkeypatch.setattr(brasiliano, "SPLITS", 3)
    monkeypatch.setattr(brasiliano, "TRIALS", 4)
