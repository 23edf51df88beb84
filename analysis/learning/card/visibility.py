"""The allow-list of what every member of a study may see of a model card.

A field that is not named here, or in its recipe's `shared_fields`, is for the study's administrators alone.
Counts of participants are left out on purpose: less a site's own, they would describe the other sites.
"""

from collections.abc import Mapping
from typing import Any, TypeAlias

from analysis.i18n import tr

AllowList: TypeAlias = Mapping[str, "AllowList | str"]
"""Each allowed key, with the keys allowed inside its value, or with a text to show instead of its value."""

LIBRARIES = ("numpy", "scipy", "pandas", "numba", "optuna", "statsmodels", "scikit-learn", "shap")
TOO_FEW_PARTICIPANTS = tr("too few participants")


def allow(*keys: str, **nested: AllowList | str) -> dict[str, AllowList | str]:
    """An allow-list. Each of `keys` is a plain value or a list of these; anything inside it stays hidden."""
    return {**{key: {} for key in keys}, **nested}


def allowed_part(value: object, allowed: AllowList | str) -> Any:
    """A copy of JSON data with only the allowed keys, at every depth."""
    if isinstance(allowed, str):
        return value and allowed
    if isinstance(value, str | float | int | None):
        return value
    if isinstance(value, Mapping):
        return {key: allowed_part(item, allowed[key]) for key, item in value.items() if key in allowed}
    return [allowed_part(item, allowed) for item in value] if isinstance(value, list | tuple) else value


METRIC_FIELDS = allow(
    *("r2", "median_absolute_error", "mean_absolute_error", "rmse", "bias", "within_mdc"),
    *("auc", "accuracy", "precision", "recall", "specificity", "f1", "kappa", "brier"),
)
ROC_FIELDS = allow("false_positive_rate", "true_positive_rate")
SHAP_FIELDS = allow("feature", "mean_absolute")
COEFFICIENT_FIELDS = allow("feature", "level", "final", "min", "q1", "median", "q3", "max", "share_nonzero")
GAIN_FIELDS = allow("metric", "value", "confidence")
INTERVAL_FIELDS = allow("level", "coverage", "median_width")
CHANGE_FIELDS = allow(
    *("correlation", "slope", "mean_observed", "mean_predicted", "mean_absolute_error", "error_of_no_change")
)
SCORE_FIELDS = allow(
    *("name", "label", "reason", "wilcoxon_p_value", "classifier", "set", "features", "top_shapley"),
    **dict.fromkeys(("metrics", "confidence", "unavailable", "main_metrics"), METRIC_FIELDS),
    gain=GAIN_FIELDS,
    roc=ROC_FIELDS,
    shap=SHAP_FIELDS,
    coefficients=COEFFICIENT_FIELDS,
)
SET_TEST_FIELDS = allow(
    *("first", "second", "metric", "difference", "standard_error"),
    *("p_value", "adjusted_p_value", "classifier_p_value"),
)
CARD_FIELDS = allow(
    *("format", "task", "target", "scale_range", "mdc", "recipe", "recipe_label", "seed"),
    *("validation", "folds", "fingerprint", "features", "ranking_caution"),
    **dict.fromkeys(("by_group", "by_sex", "leave_site_out", "confounders", "feature_sets"), SCORE_FIELDS),
    verdict=allow("beats_baseline", "beats_linear", "headline", "text"),
    classes=allow("positive", "negative"),
    options=allow("permutations", "as_published", "comparisons", "trials", "max_features", "classifier"),
    versions=allow("python", "gaitportal", *LIBRARIES),
    training=allow("rows", "people", left_out_features=allow("feature", "reason")),
    metrics=METRIC_FIELDS,
    confidence=METRIC_FIELDS,
    calibration=allow("slope", "intercept", bins=allow("predicted", "observed")),
    roc=ROC_FIELDS,
    intervals=INTERVAL_FIELDS,
    baselines=allow(no_features=SCORE_FIELDS, linear=SCORE_FIELDS),
    # The reason why a group has no model of its own says how many participants it has.
    per_group=allow(combined=SCORE_FIELDS, groups=SCORE_FIELDS | {"reason": TOO_FEW_PARTICIPANTS}),
    permutation=allow("metric", "observed", "shuffled", "runs", "p_value"),
    coefficients=COEFFICIENT_FIELDS,
    shap=SHAP_FIELDS,
    as_published=allow("label", "note", results=SCORE_FIELDS, set_tests=SET_TEST_FIELDS),
    patients=SCORE_FIELDS | allow("coverage", no_features=SCORE_FIELDS),
    change=allow("first", "second", "reason", metrics=CHANGE_FIELDS, confidence=CHANGE_FIELDS),
    decision_curve=allow("thresholds", "model", "everyone"),
    learning_curve=allow("of_baseline", "sizes", "values", gain=GAIN_FIELDS),
    harmonisation=allow(everyone=SCORE_FIELDS, patients=SCORE_FIELDS),
    lower_back=allow("features", everyone=SCORE_FIELDS, patients=SCORE_FIELDS, intervals=INTERVAL_FIELDS),
)
