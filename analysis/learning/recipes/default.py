"""Ridge or L2 logistic regression on standardised predictors, its penalty tuned in five inner folds."""

import numpy as np

from analysis.i18n import tr
from analysis.learning.dataset import Sample
from analysis.learning.experiment import RecipeFit
from analysis.learning.linear import LinearModel, ridge_path
from analysis.learning.logistic import log_loss, logistic_path
from analysis.learning.problem import Options
from analysis.learning.recipe import Recipe
from analysis.learning.scaling import Scaler
from analysis.learning.splits import assign_folds
from analysis.progress import ProgressCallback

INNER_FOLDS = 5


class LinearRecipe(Recipe[None]):
    name = "default"
    label = tr("Regularised linear model")
    tasks = ("regression", "classification")
    is_baseline = True
    refits = True
    setting_labels = {"penalty": tr("L2 penalty")}

    def fit(
        self, sample: Sample, options: Options, rng: np.random.Generator, progress: ProgressCallback
    ) -> RecipeFit:
        path = logistic_path if sample.classification else ridge_path
        penalties = _penalties(sample)
        folds = assign_folds(sample, INNER_FOLDS, rng)
        losses = np.zeros(penalties.size)
        for fold in np.unique(folds):
            train, test = sample.rows(folds != fold), sample.rows(folds == fold)
            scaler = Scaler.standard(train.x)
            weights, intercepts = path(scaler(train.x), train.y, penalties)
            output, y = scaler(test.x) @ weights + intercepts, test.y[:, None]
            losses += (log_loss(y, output) if sample.classification else (y - output) ** 2).sum(axis=0)
        best = int(losses.argmin())

        def fitted(rows: Sample) -> LinearModel:
            scaler = Scaler.standard(rows.x)
            weights, intercepts = path(scaler(rows.x), rows.y, penalties[[best]])
            return LinearModel.from_standardised(scaler, weights[:, 0], intercepts[0])

        return RecipeFit(fitted(sample), {"penalty": penalties[best]}, refit=fitted)

    def seconds(self, sample: Sample, options: Options) -> float:
        if sample.classification:
            return 0.05 + 1e-6 * sample.x.size
        return 0.004 + 5e-9 * sample.x.size * min(sample.x.shape)


def _penalties(sample: Sample) -> np.ndarray:
    rows, columns = sample.x.shape
    if not sample.classification:
        return np.geomspace(100 * max(rows, columns), 0.01, 36)
    return np.geomspace(3 * np.sqrt(rows * columns), 0.1, 12)
