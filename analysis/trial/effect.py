"""Each arm against the reference, overall and in subgroups, by any of the models."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy

from analysis.errors import Unavailable
from analysis.i18n import tr
from analysis.report.numbers import p_statement
from analysis.trial.continuous import TOO_FEW, fit_ancova, fit_mmrm
from analysis.trial.data import Covariate, TrialData
from analysis.trial.design import Dispersion, Inference, JointTest, TrialFit
from analysis.trial.events import fit_cox, fit_negative_binomial
from analysis.trial.names import RATIO_MODELS, EffectModel

CONFOUNDED = tr("The effect of the arm cannot be separated from that of the covariates.")
_FITS: dict[EffectModel, Callable[[TrialData, Covariate | None], TrialFit]] = {
    "ancova": fit_ancova,
    "mmrm": fit_mmrm,
    "negative_binomial": fit_negative_binomial,
    "cox": fit_cox,
}


@dataclass(frozen=True)
class ArmContrast:
    """An arm minus the reference at one visit. If it cannot be estimated, `unavailable` says why."""

    arm: str
    time: str
    n: int
    n_reference: int
    found: Inference | None
    unavailable: str = ""


@dataclass(frozen=True)
class AdjustedMean:
    arm: str
    time: str
    n: int
    found: Inference | None


@dataclass(frozen=True)
class TreatmentEffect:
    model: EffectModel
    trial: TrialData
    contrasts: list[ArmContrast]
    means: list[AdjustedMean]
    """At the average baseline and covariates. The models of events have none."""
    arm_tests: dict[str, JointTest | None]
    """By visit: do any of the arms differ?"""
    slopes: dict[str, Inference | None]
    analysed: np.ndarray
    """Marks the participants who contribute."""
    notes: tuple[str, ...]
    structure: str | None
    residual_covariance: np.ndarray | None
    dispersion: Dispersion | None

    def at(self, time: str) -> list[ArmContrast]:
        return [contrast for contrast in self.contrasts if contrast.time == time]


@dataclass(frozen=True)
class SubgroupEffect:
    """One arm's effect in each level of a factor, and the test of whether these differ."""

    label: str
    arm: str
    levels: dict[str, ArmContrast]
    interaction: JointTest | None


def estimate_effect(trial: TrialData, model: EffectModel) -> TreatmentEffect:
    """ANCOVA and the models of events take a trial with a single visit."""
    fit = _FITS[model](trial, None)
    arms, visits = range(len(trial.arms)), range(len(trial.times))
    everyone, usable = np.ones(len(trial.arm), dtype=bool), trial.usable
    means = [
        AdjustedMean(trial.arms[arm], trial.times[visit], n, fit.infer(fit.design.mean(arm, visit)))
        for visit in (() if model in RATIO_MODELS else visits)
        for arm, n in enumerate(trial.per_arm(usable[:, visit]))
    ]
    differences = [[fit.design.difference(arm, visit) for arm in arms[1:]] for visit in visits]
    return TreatmentEffect(
        model,
        trial,
        [_contrast(trial, model, fit, everyone, arm, visit) for visit in visits for arm in arms[1:]],
        means,
        {
            time: fit.test([weights for weights in row if weights is not None])
            for time, row in zip(trial.times, differences, strict=True)
        },
        {label: fit.infer(weights) for label, weights in fit.design.slopes().items()},
        trial.contributes if model in RATIO_MODELS else fit.design.used.sum(axis=1) > 0,
        fit.notes,
        fit.structure,
        fit.residual_covariance,
        fit.dispersion,
    )


def subgroup_effects(
    trial: TrialData, model: EffectModel, subgroup: Covariate, visit: int = 0
) -> tuple[list[SubgroupEffect], tuple[str, ...]]:
    """From the same model with the factor's interactions with arm and visit. Also gives that fit's notes."""
    known = ~np.isnan(subgroup.values[:, 0])
    trial, subgroup = trial.among(known), replace(subgroup, values=subgroup.values[known])
    if not subgroup.varies(trial.contributes):
        raise Unavailable(tr("All participants who have a value are in the same subgroup."))
    fit, effects = _FITS[model](trial, subgroup), []
    for arm in range(1, len(trial.arms)):
        levels = {
            name: _contrast(trial, model, fit, subgroup.values[:, 0] == level, arm, visit, level)
            for level, name in enumerate(subgroup.levels)
        }
        each = [fit.design.difference(arm, visit, level) for level in range(len(levels))]
        weights = [one for one in each if one is not None]
        interaction = fit.test([other - weights[0] for other in weights[1:]])
        effects.append(SubgroupEffect(subgroup.label, trial.arms[arm], levels, interaction))
    return effects, fit.notes


def _contrast(
    trial: TrialData,
    model: EffectModel,
    fit: TrialFit,
    among: np.ndarray,
    arm: int,
    visit: int,
    level: int = 0,
) -> ArmContrast:
    usable = trial.usable[:, visit] & among
    sizes = trial.per_arm(usable)
    found = fit.infer(weights := fit.design.difference(arm, visit, level))
    contrast = ArmContrast(trial.arms[arm], trial.times[visit], sizes[arm], sizes[0], found)
    if found:
        return contrast
    with_event = trial.per_arm(usable & (trial.outcome[:, visit] > 0))
    if empty := [trial.arms[place] for place in (arm, 0) if not sizes[place]]:
        reason: str = tr("No participant in the arm {arm} has a value.", arm=empty[0])
    elif model in RATIO_MODELS and not (with_event[arm] and with_event[0]):
        exact = scipy.stats.fisher_exact([[with_event[at], sizes[at] - with_event[at]] for at in (arm, 0)])
        reason = tr(
            "The arm {arm} had no event, so the ratio cannot be estimated. Participants with an event: "
            "{events:,} of {n:,}, against {reference_events:,} of {reference_n:,} in the reference arm "
            "(Fisher's exact test, {p}).",
            arm=trial.arms[0 if with_event[arm] else arm],
            events=with_event[arm],
            n=sizes[arm],
            reference_events=with_event[0],
            reference_n=sizes[0],
            p=p_statement(exact.pvalue),
        )
    else:
        reason = fit.unavailable.get(visit) or (CONFOUNDED if weights is None else TOO_FEW)
    return replace(contrast, unavailable=reason)
