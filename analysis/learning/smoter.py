"""SMOTER (Torgo et al. 2013): synthetic cases at both ends of a numeric target."""

import numpy as np
import scipy

RARE_SHARE = 0.15
NEIGHBOURS = 5
MAX_PERCENT = 800


class Smoter:
    """Draws once all that the highest rates need; lower rates take the first of those draws.

    Trials of a search then differ by their rates alone, and not by luck.
    Liuzzi et al. 2023 give no relevance function: here the outer 15% at each end is rare.
    """

    def __init__(self, z: np.ndarray, y: np.ndarray, owner: np.ndarray, rng: np.random.Generator) -> None:
        tails = _tails(y)
        self._real = y.size
        self._rare = np.concatenate([np.empty(0, dtype=int), *tails])
        self._z, self._y = z, y
        if not tails:
            return
        rounds = MAX_PERCENT // 100
        partners = np.hstack([_partners(z, tail, rounds, rng) for tail in tails])
        order = rng.permutation(self._rare.size)
        first, second = np.tile(self._rare[order], rounds), partners[:, order].ravel()
        child_z, child_y = _children(z, y, first, second, owner, rng)
        self._z, self._y = np.vstack([z, child_z]), np.concatenate([y, child_y])
        common = np.setdiff1d(np.arange(y.size), self._rare)
        passes = -(-rounds * child_y.size // common.size)
        self._common_draws = rng.permuted(np.tile(common, (passes, 1)), axis=1).ravel()

    def resample(self, over_pct: float, under_pct: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Rows, their targets, and how often each is taken. The real rows come first.

        Each rare case gives `over_pct`/100 synthetic ones, and each of those `under_pct`/100 common ones.
        No common case is drawn again before all have been.
        """
        if not self._rare.size:
            return self._z, self._y, np.ones(self._real)
        synthetic = round(self._rare.size * over_pct / 100)
        size = self._real + synthetic
        counts = np.bincount(self._common_draws[: round(synthetic * under_pct / 100)], minlength=size)
        counts[self._rare] = 1
        counts[self._real :] = 1
        return self._z[:size], self._y[:size], counts


def _tails(y: np.ndarray) -> list[np.ndarray]:
    """The rare cases of each end. A ceiling that many people reach is not rare, and one case is no tail."""
    ordered, count = np.sort(y), int(RARE_SHARE * y.size)
    tails = [np.flatnonzero(y < ordered[count]), np.flatnonzero(y > ordered[-1 - count])]
    return [tail for tail in tails if tail.size > 1]


def _partners(z: np.ndarray, tail: np.ndarray, rounds: int, rng: np.random.Generator) -> np.ndarray:
    distances = scipy.spatial.distance.cdist(z[tail], z[tail])
    np.fill_diagonal(distances, np.inf)
    nearest = np.argsort(distances, axis=1, kind="stable")
    picks = rng.integers(min(NEIGHBOURS, tail.size - 1), size=(rounds, tail.size))
    return tail[nearest[np.arange(tail.size), picks]]


def _children(
    z: np.ndarray,
    y: np.ndarray,
    first: np.ndarray,
    second: np.ndarray,
    owner: np.ndarray,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Measures lie on the line between the parents; each category comes whole from one of them."""
    is_category = np.bincount(owner)[owner] > 1
    sides = rng.integers(2, size=(first.size, owner.max() + 1))[:, owner]
    along = np.where(is_category, sides, rng.random((first.size, 1)))
    gap = z[second] - z[first]
    to_first, to_second = np.linalg.norm(along * gap, axis=1), np.linalg.norm((1 - along) * gap, axis=1)
    both = to_first + to_second
    share = np.divide(to_first, both, out=np.full(first.size, 0.5), where=both > 0)
    return z[first] + along * gap, y[first] + share * (y[second] - y[first])
