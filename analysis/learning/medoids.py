"""k-medoids by swapping (Kaufman and Rousseeuw 1990), from single-pass seeds (Pavan et al. 2010)."""

import numpy as np
import scipy

DISTANCES = ("cosine", "sqeuclidean", "cityblock", "euclidean")


def k_medoids(x: np.ndarray, k: int, distance: str) -> tuple[np.ndarray, np.ndarray]:
    """The medoids' rows, and each row's cluster.

    Single-pass seeding depends on the order of the rows, so they are first sorted by their values.
    """
    order = np.lexsort(x.T[::-1])
    distances = pairwise(x[order], distance)
    medoids = single_pass_seeds(distances, k)
    cost = distances[medoids].min(axis=0).sum()
    while True:
        costs = np.array([_costs_of_replacing(distances, medoids, place) for place in range(k)])
        place, row = np.unravel_index(costs.argmin(), costs.shape)
        if costs[place, row] >= cost - 1e-12:
            break
        medoids[place], cost = int(row), costs[place, row]
    clusters = np.empty(len(x), dtype=int)
    clusters[order] = distances[medoids].argmin(axis=0)
    return order[medoids], clusters


def pairwise(x: np.ndarray, distance: str) -> np.ndarray:
    """The distance between each pair of rows."""
    distances = np.nan_to_num(
        scipy.spatial.distance.cdist(x, x, distance), nan=1.0
    )  # a zero vector has no direction
    np.fill_diagonal(distances, 0.0)
    return distances


def single_pass_seeds(distances: np.ndarray, k: int) -> list[int]:
    """The most central row; then, each time, the first row at which the squared distances to the nearest
    seed add up to the first seed's summed distance to its n/k nearest neighbours."""
    seeds = [int(distances.sum(axis=1).argmin())]
    reach = np.sort(distances[seeds[0]])[1 : len(distances) // k + 1].sum()
    while len(seeds) < k:
        nearest = distances[seeds].min(axis=0)
        reached = (np.cumsum(nearest**2) >= reach) & (nearest > 0)
        seeds.append(int(reached.argmax() if reached.any() else nearest.argmax()))
    return seeds


def _costs_of_replacing(distances: np.ndarray, medoids: list[int], place: int) -> np.ndarray:
    others = distances[medoids[:place] + medoids[place + 1 :]].min(axis=0, initial=np.inf)
    return np.minimum(distances, others).sum(axis=1)
