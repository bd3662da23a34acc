"""The compiled pieces against NumPy and SciPy."""

import subprocess
import sys

import numba
import numpy as np
import pytest
from scipy import stats

import solver
from solver.arrays import LANES, Workspace, as_tiles, by_path, padded
from solver.kernels import maths
from solver.kernels.compiling import KERNELS
from solver.kernels.envelope import cover
from solver.kernels.features import MAX, SPARE_RANKS, pick_variables
from solver.kernels.lanes import load, store
from solver.kernels.products import multiply
from solver.kernels.random import draw
from solver.kernels.regression import invert_triangles
from solver.kernels.stages import Stage, table
from tests.solver.engine import is_accepted, price
from tests.solver.generated import uncertain


def applied(function, values):
    @numba.njit
    def loop(rows):
        for row in range(len(rows)):
            store(rows, row, function(load(rows, row)))

    rows = values.reshape(-1, LANES * 8 // values.itemsize).copy()
    loop(rows)
    return rows.ravel()


@pytest.mark.parametrize(("dtype", "error"), [(np.float64, 1e-13), (np.float32, 1e-6)])
def test_exp_and_log_agree_with_numpy(dtype, error):
    values = np.linspace(-8, 8, 4096, dtype=dtype)
    assert applied(maths.exp, values) == pytest.approx(np.exp(values.astype(float)), rel=error, abs=0)
    assert applied(maths.log, np.exp(values)) == pytest.approx(np.log(np.exp(values).astype(float)), abs=20 * error)


def test_the_normal_quantile_agrees_with_scipy_far_into_the_tails():
    chances = stats.norm.cdf(np.linspace(-6, 6, 4096))
    assert applied(maths.normal_quantile, chances) == pytest.approx(stats.norm.ppf(chances), abs=3e-6)


def test_random_numbers_have_their_distributions_and_are_independent():
    tiles = Workspace().tiles("noise", 16_384, 5)
    draw(tiles, 3, 12345, 0)
    rows = by_path(tiles)
    for index, row in enumerate(rows):
        assert stats.kstest(row, "norm" if index < 3 else "uniform").pvalue > 1e-3
    assert stats.kurtosis(rows[:3], axis=1) == pytest.approx(0, abs=0.03)
    neighbours = np.vstack(
        [rows, rows[:3] ** 2, *(np.roll(rows[:2], shift, axis=1) for shift in (1, LANES // 2, LANES))]
    )
    assert np.corrcoef(neighbours) == pytest.approx(np.eye(len(neighbours)), abs=4.5 / rows.shape[1] ** 0.5)


def test_a_path_has_the_same_numbers_in_any_block_and_either_precision():
    work = Workspace()
    whole, part, single = work.tiles("whole", 8, 3), work.tiles("part", 2, 3), work.single.tiles("single", 4, 3)
    for tiles, first in ((whole, 0), (part, 5), (single, 0)):
        draw(tiles, 3, 7, first)
    assert (part == whole[5:7]).all() and (by_path(single) == by_path(whole)).all()


@pytest.mark.parametrize(("prices", "ranks"), [(1, 1), (2, 2), (5, 5), (7, 7), (20, 3), (20, 20)])
def test_prices_are_sorted_largest_first(prices, ranks):
    rows, work = np.random.default_rng(0).random((prices, 64)), Workspace()
    out, scratch = work.tiles("out", 64 // LANES, 1 + ranks), work.tiles("scratch", 1, prices + SPARE_RANKS)
    Stage(pick_variables, fixed=table(range(ranks), [0], [prices, MAX, ranks]))(0, as_tiles(rows), scratch, out)
    assert (by_path(out)[1:] == np.sort(rows, axis=0)[::-1][:ranks]).all()


@pytest.mark.parametrize(("rows", "inner", "columns"), [(1, 1, 1), (5, 7, 7), (13, 19, 30)])
def test_products_and_inverses_of_any_size_agree_with_numpy(rows, inner, columns):
    rng = np.random.default_rng(0)
    left, right = rng.normal(size=(rows, inner)), rng.normal(size=(inner, padded(columns)))
    multiply(left, right, out := np.empty((rows, padded(columns))))
    assert out == pytest.approx(left @ right)
    triangles = np.tril(rng.normal(size=(2, inner, inner))) + 5 * np.eye(inner)
    invert_triangles(inverses := triangles.copy())
    assert inverses == pytest.approx(np.linalg.inv(triangles))


def covered(points, values, picks, slopes):
    cover(values, points, picks, np.arange(len(picks), dtype=float), slopes, lifted := np.empty((len(picks), LANES)))
    return lifted


def test_the_cover_lies_on_or_above_every_point_whatever_slope_it_takes_as_usual():
    rng = np.random.default_rng(0)
    points, values = np.sort(rng.random(200)), rng.standard_cauchy((200, LANES)).cumsum(axis=0)
    picks = np.unique(np.r_[0, rng.integers(0, 200, 50), 199])
    lifted = covered(points, values, picks, 100 * rng.standard_cauchy((len(picks), LANES)))
    lines = np.column_stack([np.interp(points, points[picks], lane) for lane in lifted.T])
    assert (lines >= values - 1e-9 * abs(values).max()).all()


def test_the_cover_never_raises_a_peak():
    points, picks = np.arange(41.0), np.arange(0, 41, 4)
    values = np.random.default_rng(0).random((41, LANES))
    lifted = covered(points, values + 3 * points[:, None], picks, np.full((len(picks), LANES), 3.0))
    assert (lifted - 3 * points[picks, None]).max(axis=0) == pytest.approx(values.max(axis=0))


def test_no_request_compiles_anything_after_warming_up(monkeypatch):
    monkeypatch.setattr("solver.analytics.sampling.TIME_SHARE", 0)  # An output's first block calls all of its kernels.
    solver.warm_up()
    compiled = [len(kernel.signatures) for kernel in KERNELS]
    outputs = ["intrinsic", "rolling_intrinsic", "deltas", "greeks", "decision", "triggers", "profile", "distribution"]
    requests = [uncertain(kind, seed) for kind in ("option", "swing", "ratchets") for seed in range(300, 305)]
    for request in filter(is_accepted, requests):
        price(request, outputs, tolerance=1, absolute_tolerance=1e12, training_paths=64, outer_paths=64, inner_paths=2)
        price(
            request,
            variance_reduction=False,
            upper_bound=False,
            training_paths=64,
            pricing_paths=64,
            basis={},
            reinforce_with="all",
        )
    assert [len(kernel.signatures) for kernel in KERNELS] == compiled


def test_checking_a_request_compiles_nothing():
    script = (
        "import solver; from solver.examples import load_examples; from solver.kernels.compiling import KERNELS\n"
        "[solver.check(request) for request in load_examples().values()]\n"
        "print(len(KERNELS) > 5, sum(len(kernel.signatures) for kernel in KERNELS))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["True", "0"]
