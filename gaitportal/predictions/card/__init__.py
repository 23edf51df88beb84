"""A model's card: what one user may see of its report, as sections of tables and charts."""

from gaitportal.predictions.card import importance, performance, provenance, recipes
from gaitportal.predictions.card.blocks import Section
from gaitportal.predictions.card.reading import Reading

__all__ = ["Reading", "sections"]


def sections(reading: Reading, feature: str = "") -> list[Section]:
    """`feature` is the key of a predictor whose dependence plot is wanted beside the leading ones."""
    every = [
        performance.headline(reading),
        performance.calibration(reading),
        performance.subgroups(reading),
        performance.checks(reading),
        importance.explanation(reading, feature),
        recipes.comparisons(reading),
        recipes.liuzzi(reading),
        recipes.herbers(reading),
        recipes.brasiliano(reading),
        recipes.as_published(reading),
        provenance.people(reading),
        provenance.settings(reading),
    ]
    return [section for section in every if section and section.shown]
