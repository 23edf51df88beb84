import numpy as np
import pytest
from sklearn.impute import SimpleImputer
from sklearn.linear_model import ElasticNet, Ridge
from sklearn.preprocessing import MinMaxScaler, StandardScaler

from analysis.learning.elastic_net import fit_elastic_net
from analysis.learning.linear import LinearModel, ridge_path
from analysis.learning.scaling import Scaler
from analysis.learning.smoter import Smoter

PENALTIES = np.array([100.0, 5.0, 0.1])


def data(rows, columns):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(rows, columns)) + rng.normal(size=(rows, 1))
    return x - x.mean(axis=0), x[:, 0] - x[:, 1] + rng.normal(size=rows)


@pytest.mark.parametrize("shape", [(60, 8), (25, 70)])
def test_the_ridge_path_matches_scikit_learn(shape):
    z, y = data(*shape)
    ridge, offsets = ridge_path(z, y, PENALTIES)
    for at, penalty in enumerate(PENALTIES):
        peer = Ridge(alpha=penalty).fit(z, y)
        assert [*ridge[:, at], offsets[at]] == pytest.approx([*peer.coef_, peer.intercept_], abs=1e-8)


@pytest.mark.parametrize(("alpha", "l1_ratio"), [(0.01, 0.05), (0.1, 0.5), (0.3, 1.0)])
def test_elastic_net_matches_scikit_learn_on_repeated_rows(alpha, l1_ratio):
    z, y = data(60, 20)
    z[:, 5] = 0
    counts = np.arange(60) % 4
    weights, intercept = fit_elastic_net(z, y, counts, alpha, l1_ratio)
    peer = ElasticNet(alpha, l1_ratio=l1_ratio, tol=1e-10).fit(z.repeat(counts, axis=0), y.repeat(counts))
    assert [*weights, intercept] == pytest.approx([*peer.coef_, peer.intercept_], abs=1e-3)


def test_linear_shap_matches_the_shap_package():
    import shap

    x, y = data(60, 5)
    x = x * [1, 10, 0.1, 5, 2] + 7
    scaler = Scaler.standard(x)
    peer = Ridge().fit(scaler(x), y)
    base, values = LinearModel.from_standardised(scaler, peer.coef_, peer.intercept_).shapley(x[:6])
    expected = shap.LinearExplainer(peer, scaler(x))(scaler(x[:6]))
    assert values == pytest.approx(expected.values)
    assert base == pytest.approx(expected.base_values[0])


def test_scaling_matches_scikit_learn():
    x = data(60, 4)[0] * [1, 10, 0.1, 5] + 7
    x[::7, 1] = np.nan
    for own, peer in ((Scaler.standard, StandardScaler()), (Scaler.min_max, MinMaxScaler())):
        assert own(x)(x) == pytest.approx(
            peer.fit_transform(SimpleImputer(strategy="median").fit_transform(x))
        )


def test_a_gap_takes_the_training_median_and_a_constant_moves_nothing():
    scaler = Scaler.min_max(np.array([[1, 0.1, np.nan], [2, 0.1, np.nan], [11, 0.1, np.nan], [np.nan] * 3]))
    assert scaler(np.array([[np.nan, 99, 5]])).tolist() == [[0.1, 0, 0]]


def test_smoter_keeps_children_on_their_parents_line_and_in_their_tail():
    x = np.arange(40.0)[:, None]
    z, y, counts = Smoter(x, 2 * x[:, 0] + 1, np.array([0]), np.random.default_rng(0)).resample(300, 200)
    assert y == pytest.approx(2 * z[:, 0] + 1)
    assert len(z) - 40 == 3 * 12
    assert ((z[40:] <= 5) | (z[40:] >= 34)).all()
    assert not np.isin(z[40:], x).any()
    assert counts[6:34].sum() == 2 * 3 * 12
    assert (counts[:6] == 1).all()


def test_smoter_takes_a_category_whole_from_one_parent():
    x = np.column_stack([np.arange(40.0), np.eye(3)[np.arange(40) % 3]])
    z, _, _ = Smoter(x, x[:, 0], np.array([0, 1, 1, 1]), np.random.default_rng(0)).resample(800, 200)
    assert (np.sort(z[:, 1:], axis=1) == [0, 0, 1]).all()


def test_smoter_leaves_a_target_without_tails_alone():
    y = np.arange(20.0) % 2
    _, resampled, counts = Smoter(y[:, None], y, np.array([0]), np.random.default_rng(0)).resample(500, 500)
    assert (resampled == y).all()
    assert (counts == 1).all()
