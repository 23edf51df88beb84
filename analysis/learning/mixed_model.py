"""The mixed model of Herbers et al. 2024, which compares two feature sets across classifiers."""

import numpy as np
from scipy import stats

from analysis.learning.problem import Json


def compare_sets(values: np.ndarray) -> Json:
    """Test `values[set, classifier, fold]` with set and classifier fixed, and a random intercept a fold.

    The design is balanced, so the REML fit has a closed form. `difference` is the first set's mean less
    the second's. The paper names no random effect; the fold is what its scores share.
    """
    sets, classifiers, folds = values.shape
    centred = values - values.mean()
    set_effect, classifier_effect, fold_effect = (
        centred.mean(axis=others, keepdims=True) for others in ((1, 2), (0, 2), (0, 1))
    )
    residual = ((centred - set_effect - classifier_effect - fold_effect) ** 2).sum()
    freedom = values.size - sets - classifiers - folds + 2
    between_folds = (fold_effect**2).mean() * values.size
    if between_folds / (folds - 1) < residual / freedom:  # the folds' variance is estimated as zero
        residual, freedom = residual + between_folds, freedom + folds - 1
    variance = residual / freedom

    def p_value(effect: np.ndarray) -> float:
        if variance < 1e-20:
            return np.nan
        ratio = (effect**2).mean() * values.size / (effect.size - 1) / variance
        return float(stats.f.sf(ratio, effect.size - 1, freedom))

    return {
        "difference": values[0].mean() - values[1].mean(),
        "standard_error": np.sqrt(2 * variance / (classifiers * folds)),
        "p_value": p_value(set_effect),
        "classifier_p_value": p_value(classifier_effect),
    }
