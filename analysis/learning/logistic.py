"""L2-penalised logistic regression along a path of penalties, in time proportional to the table's size.

The solver is Newton's method, with each step found by preconditioned conjugate gradients (Lin, Weng and
Keerthi 2008; a line search replaces their trust region). It never forms the Hessian, whose cost grows with
the cube of the table's shorter side. The loss has one minimum, so the fit is that of any other solver.
"""

import numpy as np
import scipy

TOLERANCE_LOG_ODDS = 1e-6
"""A fit has converged when a full Newton step changes no weight and no training row by more than this."""
MAX_NEWTON_STEPS = 200
LEADING_AXES = 48
"""The preconditioner follows this many of the directions in which the predictors vary most."""


def logistic_path(z: np.ndarray, y: np.ndarray, penalties: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Weights (one column per penalty) and intercepts that minimise log loss + penalty·‖w‖²/2.

    The predictors are standardised. Give the penalties from the strongest down, since each fit starts
    from those before it.
    """
    path = np.zeros((penalties.size, z.shape[1] + 1))
    path[:, -1] = scipy.special.logit(np.clip(y.mean(), 1e-9, 1 - 1e-9))
    if z.any() and np.ptp(y):
        solver = _NewtonSolver(z, y)
        for at, penalty in enumerate(penalties):
            start = 2 * path[at - 1] - path[at - 2] if at > 1 else path[0]
            path[at] = solver.fit(penalty, start)
    return path[:, :-1].T, path[:, -1]


def log_loss(y: np.ndarray, log_odds: np.ndarray) -> np.ndarray:
    """Each row's loss."""
    return np.logaddexp(0, log_odds) - y * log_odds


class _NewtonSolver:
    """The loss and its gradient are in double precision, and they alone decide where the fit ends.

    The search for a step is in single precision, which halves the memory that it reads.
    """

    def __init__(self, z: np.ndarray, y: np.ndarray) -> None:
        self.design, self.y = np.column_stack([z, np.ones(y.size)]), y
        self.single = self.design.astype(np.float32)
        leading = _leading_axes(self.single[:, :-1])
        self.axes = np.pad(leading, (0, 1))
        self.axes[-1, -1] = 1  # The intercept is an axis of its own.
        self.along_axes = (self.single @ self.axes) ** 2
        others = max(1, min(z.shape) - leading.shape[1])
        remainder = np.einsum("ij,ij->i", self.single, self.single) - self.along_axes.sum(axis=1)
        self.along_others = np.maximum(remainder, 0) / others

    def fit(self, penalty: float, start: np.ndarray) -> np.ndarray:
        """The weights, followed by the intercept."""
        ridge = np.append(np.full(start.size - 1, penalty), 0)

        def loss(weights: np.ndarray, log_odds: np.ndarray) -> float:
            return float(log_loss(self.y, log_odds).sum() + ridge @ weights**2 / 2)

        weights, log_odds = start, self.design @ start
        current = loss(weights, log_odds)
        for _ in range(MAX_NEWTON_STEPS):
            fitted = scipy.special.expit(log_odds)
            gradient = (fitted - self.y) @ self.design + ridge * weights
            step = self._newton_step(gradient, np.maximum(fitted * (1 - fitted), 1e-12), ridge)
            move = self.design @ step
            if max(np.abs(step).max(), np.abs(move).max()) < TOLERANCE_LOG_ODDS:
                return weights - step
            while (reached := loss(weights - step, log_odds - move)) > current * (1 + 1e-12):
                step, move = step / 2, move / 2
            weights, log_odds, current = weights - step, log_odds - move, reached
        raise ArithmeticError(f"The logistic regression did not converge at the penalty {penalty:g}.")

    def _newton_step(self, gradient: np.ndarray, variances: np.ndarray, ridge: np.ndarray) -> np.ndarray:
        """Solve Hessian · step = gradient, to about two digits."""
        from scipy.sparse.linalg import LinearOperator, cg

        size = np.abs(gradient).max()
        if size == 0:
            return gradient
        variances, ridge = variances.astype(np.float32), ridge.astype(np.float32)
        on_axes = 1 / (variances @ self.along_axes + ridge[-self.axes.shape[1] :])
        # The limit keeps rounding in `on_axes - elsewhere` from making the preconditioner indefinite.
        elsewhere = min(1 / (variances @ self.along_others + ridge[0]), 1e4 * on_axes.min())
        extra_on_axes = on_axes - elsewhere

        def hessian(vector: np.ndarray) -> np.ndarray:
            return (variances * (self.single @ vector)) @ self.single + ridge * vector

        def rough_inverse(vector: np.ndarray) -> np.ndarray:
            return self.axes @ (extra_on_axes * (vector @ self.axes)) + elsewhere * vector

        shape = (gradient.size, gradient.size)
        step, _ = cg(
            LinearOperator(shape, hessian, dtype=np.float32),
            (gradient / size).astype(np.float32),
            M=LinearOperator(shape, rough_inverse, dtype=np.float32),
            rtol=0.02,
        )
        return step.astype(float) * size


def _leading_axes(z: np.ndarray) -> np.ndarray:
    """About the first principal axes, by a randomised range finder (Halko, Martinsson and Tropp 2011)."""
    mixtures = np.random.default_rng(0).standard_normal((min(LEADING_AXES, z.shape[1]), len(z)), np.float32)
    basis = np.linalg.qr((mixtures @ z).T)[0]
    basis = np.linalg.qr(z.T @ (z @ basis))[0]
    scores = z @ basis
    return basis @ np.linalg.eigh(scores.T @ scores)[1]
