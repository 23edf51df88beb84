"""Models of events: their rate (negative binomial) and the time to the first (Kaplan-Meier and Cox)."""

import warnings
from dataclasses import dataclass

import numpy as np
import scipy

from analysis.errors import Unavailable
from analysis.i18n import tr
from analysis.stats.samples import Z95
from analysis.trial.continuous import TOO_FEW
from analysis.trial.data import Covariate, TrialData
from analysis.trial.design import Design, Dispersion, TrialFit

NO_EVENTS = tr("No participant had an event, so the arms cannot be compared.")
_DIVERGED = tr("The model did not converge. There are too few events for these covariates.")
_POISSON = tr(
    "The counts vary no more than Poisson counts do. The dispersion is therefore zero, and the model is a "
    "Poisson regression."
)
_SMALLEST_DISPERSION = 1e-5
_LARGEST_VARIANCE = 1e3
"""Of a coefficient on the log scale. Beyond it, the coefficient is on its way to infinity."""


@dataclass(frozen=True)
class SurvivalCurve:
    """The share of an arm that is still without an event, from time zero to its last observation."""

    arm: str
    times: np.ndarray
    event_free: np.ndarray
    median: float | None


def fit_negative_binomial(trial: TrialData, subgroup: Covariate | None = None) -> TrialFit:
    """NB2 by maximum likelihood, with the logarithm of the exposure as an offset.

    Standard errors come from the observed information of the coefficients and the dispersion together.
    """
    from statsmodels.discrete.discrete_model import NegativeBinomialP
    from statsmodels.genmod.families import Poisson
    from statsmodels.genmod.generalized_linear_model import GLM

    design = Design(trial, _informative(trial, subgroup), subgroup)
    counts, size = trial.outcome[design.used], design.rows.shape[1]
    if len(counts) <= size:
        raise Unavailable(TOO_FEW)
    offset = None if trial.exposure is None else np.log(trial.exposure[design.used[:, 0]])
    model = NegativeBinomialP(counts, design.rows, p=2, offset=offset, check_rank=False)

    def natural(parameters: np.ndarray) -> np.ndarray:
        return np.append(parameters[:-1], np.exp(parameters[-1]))

    def gradient(parameters: np.ndarray) -> np.ndarray:
        return -model.score(natural(parameters)) * np.append(np.ones(size), np.exp(parameters[-1]))

    def hessian(parameters: np.ndarray) -> np.ndarray:
        chain = np.append(np.ones(size), np.exp(parameters[-1]))
        second = -model.hessian(natural(parameters)) * np.outer(chain, chain)
        second[-1, -1] += gradient(parameters)[-1]
        return second

    def stop_at_boundary(parameters: np.ndarray) -> None:
        if parameters[-1] < np.log(_SMALLEST_DISPERSION):
            raise StopIteration

    with warnings.catch_warnings(action="ignore"):
        poisson = GLM(counts, design.rows, Poisson(), offset=offset).fit(tol=1e-10)
        if not poisson.converged:
            raise Unavailable(_DIVERGED)
        _require_finite(poisson.cov_params())
        best = scipy.optimize.minimize(
            lambda parameters: -model.loglike(natural(parameters)),
            np.append(poisson.params, 0.0),
            jac=gradient,
            hess=hessian,
            method="trust-exact",
            callback=stop_at_boundary,
            options={"gtol": 1e-7},
        )
    dispersion = float(np.exp(best.x[-1]))
    if dispersion < _SMALLEST_DISPERSION or -best.fun <= poisson.llf:
        # The moment estimate must agree, so that a failed search cannot pass for Poisson counts.
        if np.sum((counts - poisson.mu) ** 2 - counts) > 100 * _SMALLEST_DISPERSION * np.sum(poisson.mu**2):
            raise Unavailable(_DIVERGED)
        return TrialFit(design, poisson.params, poisson.cov_params(), notes=(_POISSON,))
    covariance = np.linalg.inv(-model.hessian(natural(best.x)))
    score = model.score(natural(best.x))
    _require_finite(covariance[:-1, :-1])
    if not 0 <= score @ covariance @ score < 1e-5 or covariance[-1, -1] <= 0:
        raise Unavailable(_DIVERGED)
    found = _dispersion(dispersion, float(np.sqrt(covariance[-1, -1])))
    return TrialFit(design, best.x[:-1], covariance[:-1, :-1], dispersion=found)


def fit_cox(trial: TrialData, subgroup: Covariate | None = None) -> TrialFit:
    """Cox's proportional hazards, with Efron's rule for ties."""
    from statsmodels.duration.hazard_regression import PHReg

    assert trial.exposure is not None
    design = Design(trial, _informative(trial, subgroup), subgroup, intercept=False)
    if not design.rows.shape[1]:
        return TrialFit(design, np.zeros(0), np.zeros((0, 0)))
    times, events = trial.exposure[design.used[:, 0]], trial.outcome[design.used]
    try:
        with warnings.catch_warnings(action="ignore"):
            model = PHReg(times, design.rows, status=events, ties="efron")
            # PHReg.fit takes full Newton steps, which overshoot in small trials.
            best = scipy.optimize.minimize(
                lambda slopes: -model.loglike(slopes),
                np.zeros(design.rows.shape[1]),
                jac=lambda slopes: -model.score(slopes),
                hess=lambda slopes: -model.hessian(slopes),
                method="trust-exact",
                options={"gtol": 1e-7},
            )
            covariance, score = np.linalg.inv(best.hess), best.jac
    except (np.linalg.LinAlgError, ValueError):
        raise Unavailable(_DIVERGED) from None
    _require_finite(covariance)
    if not score @ covariance @ score < 1e-5:
        raise Unavailable(_DIVERGED)
    return TrialFit(design, best.x, covariance)


def kaplan_meier(trial: TrialData) -> list[SurvivalCurve]:
    """A curve for each arm that was observed."""
    from statsmodels.duration.survfunc import SurvfuncRight

    assert trial.exposure is not None
    curves = []
    for place, arm in enumerate(trial.arms):
        rows = (trial.arm == place) & trial.usable[:, 0]
        if not rows.any():
            continue
        observed, events = trial.exposure[rows], trial.outcome[rows, 0]
        times, shares = np.zeros(1), np.ones(1)
        if events.any():
            with warnings.catch_warnings(action="ignore"):
                curve = SurvfuncRight(observed, events)
            times, shares = np.append(times, curve.surv_times), np.append(shares, curve.surv_prob)
        median = next((float(time) for time in times[shares <= 0.5 + 1e-12]), None)
        curves.append(
            SurvivalCurve(arm, np.append(times, observed.max()), np.append(shares, shares[-1]), median)
        )
    return curves


def _informative(trial: TrialData, subgroup: Covariate | None) -> np.ndarray:
    """The usable rows, less any arm or level of a factor that has no event.

    Its fitted rate tends to zero, and in that limit its rows say nothing about any other coefficient.
    """
    used, had_event = trial.usable[:, 0], trial.usable[:, 0] & (trial.outcome[:, 0] > 0)
    if not had_event.any():
        raise Unavailable(NO_EVENTS if used.any() else TOO_FEW)
    cells = trial.arm + (len(trial.arms) * subgroup.values[:, 0] if subgroup else 0)
    # A number with two values, such as 0 and 1 for an earlier fall, is a factor too.
    factors = [each for each in trial.adjustments if each.levels or len(np.unique(each.values[used])) == 2]
    for codes in (cells, *(each.values[:, 0] for each in factors)):
        used = used & np.isin(codes, codes[had_event])
    return used[:, None]


def _require_finite(covariance: np.ndarray) -> None:
    variances = np.diag(covariance)
    if not ((variances > 0) & (variances < _LARGEST_VARIANCE)).all():
        raise Unavailable(_DIVERGED)


def _dispersion(value: float, se: float) -> Dispersion:
    with np.errstate(over="ignore"):
        factor = float(np.exp(Z95 * se / value))
    return Dispersion(value, se, value / factor, value * factor)
