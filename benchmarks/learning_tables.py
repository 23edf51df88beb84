"""Simulated tables with a known truth. They show that the code works, never that a method does."""

from pathlib import Path

import numpy as np
import pandas as pd

from analysis.learning import Problem

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def scored_cohort(people: int, features: int, *, sessions: int = 1, seed: int = 0) -> pd.DataFrame:
    """A score from 0 to 64 with a ceiling, and correlated features that follow it less and less."""
    rng = np.random.default_rng(seed)
    person = np.repeat(np.arange(people), sessions)
    ability = rng.normal(size=people)[person] + 0.2 * rng.normal(size=person.size)
    own = rng.normal(size=(people, features))[person] + 0.4 * rng.normal(size=(person.size, features))
    table = pd.DataFrame(ability[:, None] * np.linspace(1.2, 0, features) + own).add_prefix("f")
    noise = rng.normal(size=person.size) * np.where(ability < 0, 5, 3)
    score = np.clip(np.round(44 + 12 * ability + noise), 0, 64)
    return table.assign(person=[f"P{number:03}" for number in person], y=score)


def planted(people: int, true: int, false: int, *, d: float = 1.0, seed: int = 0) -> pd.DataFrame:
    """Two equal classes. The first `true` features differ between them by `d` standard deviations."""
    y = np.arange(people) % 2
    x = np.random.default_rng(seed).normal(size=(people, true + false))
    x[:, :true] += d * y[:, None]
    return pd.DataFrame(x).add_prefix("f").assign(person=[f"P{number:03}" for number in range(people)], y=y)


def correlated(people: int, features: int, *, seed: int = 0) -> pd.DataFrame:
    """Two equal classes. The features are skewed mixtures of a few strong factors and many weak ones."""
    table = planted(people, 3, features - 3, seed=seed)
    loadings = np.random.default_rng([seed, 2]).normal(size=(features, features))
    mixed = table.iloc[:, :features].to_numpy() / np.arange(1, features + 1) ** 0.7 @ loadings
    table.iloc[:, :features] = np.exp(0.6 * mixed / mixed.std(axis=0))
    return table


def twins(people: int, features: int, *, rows: int = 4, seed: int = 0) -> pd.DataFrame:
    """Noise in which each person has several near-identical rows. Splitting by row would score highly."""
    table = planted(people, 0, features, seed=seed).iloc[np.repeat(np.arange(people), rows)]
    jitter = np.random.default_rng([seed, 1]).normal(scale=0.01, size=(len(table), features))
    table.iloc[:, :features] += jitter
    return table.reset_index(drop=True)


def problem_of(table: pd.DataFrame, **settings: object) -> Problem:
    features = [name for name in table if name.startswith("f")]
    return Problem(table, **{"target": "y", "features": features, "participant": "person", **settings})
