"""Each model's paths against its closed forms."""

from datetime import date

import numpy as np
import pytest
from scipy.stats import qmc

import solver
from hrr_wire import parse_request
from hrr_wire.limits import MAX_ASSETS
from solver.arrays import LANES, Workspace, aligned, by_path
from solver.kernels.inner import draw_set
from solver.models.process import OUTER, Block, Stream
from solver.models.sampling import BITS, Resampling, inner_design, sample_room, sobol_directions
from solver.problem import build_problem
from tests.solver.engine import changed, price

DAYS = ["2027-01-20", "2027-01-21", "2027-04-01", "2028-01-10"]
TIMES = np.array([(date.fromisoformat(day) - date(2027, 1, 10)).days for day in DAYS]) / 365
CURVE = np.array([30.0, 31.0, 25.0, 35.0])
SPIKES = {"intensity": 8, "mean_size": 0.2, "decay": 20}
OIL_GAS = {"type": "oil_gas_jump", "spot": [100, 90], "oil_level": 45, "speed": [2, 5], "volatility": [0.2, 0.4]}
OIL_GAS |= {
    "correlation": 0.6,
    "jump_intensity": 20,
    "jump_mean": [100, 80],
    "jump_stdev": [30, 20],
    "jump_correlation": 0.5,
}


def request_for(model, curve=True, kind="swing"):
    contract = {"type": kind, "strike": 0, "schedule": {"dates": DAYS}} | ({"max_volume": 1} if kind == "swing" else {})
    market = {"valuation_date": "2027-01-10", "rate": 0.04} | ({"forward_curve": CURVE.tolist()} if curve else {})
    return {"contract": contract, "model": model, "market": market}


def states(request, tiles=2**17 // LANES):
    """The model, and its states [date, tile, row, lane]."""
    model, block = build_problem(parse_request(request)).model, Block(Stream.of(1, OUTER), range(tiles), Workspace())
    found = aligned(len(DAYS), tiles, len(model.today), LANES)
    model.advance(range(len(DAYS)), model.start(block), block, found)
    return model, found


def prices(request):
    """[date, price, path]"""
    model, found = states(request)
    return np.array([by_path(state)[: model.prices] for state in found]) * model.units[:, None, None]


def assert_means(samples, expected):
    errors = samples.std(axis=-1) / np.sqrt(samples.shape[-1])
    assert (abs(samples.mean(axis=-1) - expected) <= 4.5 * errors + 1e-9).all(), (samples.mean(axis=-1), expected)


def deviations(samples):
    return samples - samples.mean(axis=-1, keepdims=True)


def integral(speed):
    return TIMES if speed == 0 else -np.expm1(-speed * TIMES) / speed


SEASON = np.cos(2 * np.pi * (TIMES * 365 - 22) / 365.25)
DATED = np.array([0.5, 0.6, 0.2, 0.9])
TWO = [{"speed": 9, "volatility": DATED.tolist()}, {"speed": 0, "volatility": 0.2}]
ON_A_CURVE = {
    "reverting": ({"type": "mean_reverting", "speed": 6, "volatility": 2}, 4 * integral(12)),
    "no speed": ({"type": "mean_reverting", "speed": 0, "volatility": 0.5}, 0.25 * TIMES),
    "no volatility": ({"type": "mean_reverting", "speed": 3, "volatility": 0}, 0 * TIMES),
    "spikes": (
        {"type": "mean_reverting", "speed": 6, "volatility": 0.5, "spikes": SPIKES},
        0.25 * integral(12) + 8 * 2 * 0.2**2 * integral(40),
    ),
    "spikes that stay": (
        {"type": "mean_reverting", "speed": 6, "volatility": 0, "spikes": {**SPIKES, "decay": 0}},
        8 * 2 * 0.2**2 * TIMES,
    ),
    **{
        f"two factors at {shared}": (
            {"type": "forward_factors", "factors": TWO, "correlation": shared},
            DATED**2 * integral(18) + 0.04 * TIMES + 2 * shared * DATED * 0.2 * integral(9),
        )
        for shared in (-0.5, 1)
    },
    "three factors": (
        {"type": "three_factor_seasonal", "spot_speed": 20, "spot_volatility": 0.8}
        | {"long_term_volatility": 0.2, "seasonal_volatility": 0.5},
        0.64 * integral(40) + (0.04 + (0.25 * SEASON) ** 2) * TIMES,
    ),
}


@pytest.mark.parametrize("name", ON_A_CURVE)
def test_a_model_on_a_curve_reprices_it_and_has_its_closed_form_variance(name):
    model, variances = ON_A_CURVE[name]
    found = prices(request_for(model))[:, 0]
    assert_means(found, CURVE)
    assert_means(deviations(np.log(found)) ** 2, variances)


def test_from_a_spot_the_log_price_reverts_to_the_log_of_the_level():
    model = {"type": "mean_reverting", "spot": 10, "level": 40, "speed": 3, "volatility": 0.7, "spikes": SPIKES}
    logs = np.log(prices(request_for(model, curve=False))[:, 0])
    assert_means(logs, np.log(40) + np.log(10 / 40) * np.exp(-3 * TIMES) + 8 * 0.2 * integral(20))


@pytest.mark.parametrize("correlation", [0, 0.7, -0.4, 1, [[1, 0.5, -0.2], [0.5, 1, 0.3], [-0.2, 0.3, 1]]])
@pytest.mark.parametrize("kind", ["max_call", "bermudan"])
def test_assets_have_their_forwards_and_covariances(correlation, kind):
    spots, sizes, dividends = np.array([[50, 100, 80], [0.1, 0.3, 0.5], [0, 0.1, -0.02]])
    model = {"type": "gbm", "spot": spots.tolist(), "volatility": sizes.tolist(), "dividend": dividends.tolist()}
    found = prices(request_for({**model, "correlation": correlation}, curve=False, kind=kind))
    assert_means(found, spots * np.exp(np.outer(TIMES, 0.04 - dividends)))
    moves, matrix = deviations(np.log(found[-1])), np.where(np.eye(3), 1, correlation)
    assert_means(moves[:, None] * moves, matrix * np.outer(sizes, sizes) * TIMES[-1])


def test_oil_and_gas_follow_the_daily_euler_chain():
    rng, paths, day = np.random.default_rng(3), 30_000, 1 / 365
    chain, kept = np.repeat([[100.0], [90.0]], paths, axis=1), []
    for count in range(1, 366):
        shocks = rng.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], paths).T * [[0.2], [0.4]] * day**0.5
        jumping = np.flatnonzero(rng.random(paths) < 20 * day)
        moved = np.array([2 * (45 - chain[0]), 5 * (chain[0] - chain[1])]) * day + chain * shocks
        chain[:, jumping] = rng.multivariate_normal([100, 80], [[900, 300], [300, 400]], len(jumping)).T
        chain += moved
        kept += [chain.copy()] if count in np.rint(TIMES * 365) else []
    ours = prices(request_for(OIL_GAS, curve=False))
    for figure in (lambda pair: pair, np.square, lambda pair: pair[:, :1] * pair[:, 1:]):
        mine, theirs = figure(ours), figure(np.array(kept))
        assert (abs(mine.mean(axis=-1) - theirs.mean(axis=-1)) < 5 * theirs.std(axis=-1) / paths**0.5).all()


EVERY = {name: request_for(ON_A_CURVE[name][0]) for name in ("spikes", "two factors at -0.5", "three factors")}
EVERY["oil and gas"] = request_for(OIL_GAS, curve=False)
EVERY["gbm"] = request_for({"type": "gbm", "spot": 20, "volatility": 0.6, "dividend": 0.1}, curve=False)


@pytest.mark.parametrize("name", EVERY)
@pytest.mark.parametrize("count", [1, 2, 7, 16])
def test_inner_samples_are_unbiased_for_the_forward_price_one_step_on(name, count):
    model, found = states(EVERY[name], tiles=1024)
    net = inner_design(model, Resampling(count, True, Stream.of(2, OUTER)))
    room, after, means = (
        sample_room(net, len(model.today), Workspace()),
        aligned(count, *found.shape[2:]),
        np.empty((1024, LANES)),
    )
    for step in (1, 2):
        for tile, before in enumerate(found[step - 1, :, None]):
            assert draw_set(net, step, 0, before, tile, room) == count
            model.step(step, before, room.noise[:count], after)
            means[tile] = room.shares[:count] @ after[:, model.prices - 1]
        assert room.shares[:count].sum() == pytest.approx(1)
        assert_means((means - model.forwards(step - 1, found[step - 1])[:, 0]).ravel(), 0)


def test_a_negative_forward_price_is_refused_under_a_lognormal_model():
    request = changed(EVERY["spikes"], "market", forward_curve={"default": 30, "2027-04": -2})
    with pytest.raises(solver.InvalidRequest, match=r"forward_curve is -2 on 2027-04-01.*lognormal.*scenarios"):
        solver.check(request)


def test_scenarios_may_be_negative_and_give_a_lower_bound_alone():
    paths = np.random.default_rng(0).normal(0, 10, (8000, 4))
    request = request_for({"type": "scenarios", "prices": paths.tolist()}, curve=False)
    result = price(changed(changed(request, "market", rate=0), "contract", max_total=1))
    best = 0.0  # one right on independent draws: wait for one above what the rest are worth
    for _ in range(4):
        best = np.maximum(np.random.default_rng(1).normal(0, 10, 10**6), best).mean()
    assert result.price == pytest.approx(best, abs=4 * result.lower.standard_error)
    assert result.upper is None and result.interval is None and "cannot be resampled" in result.warnings[0]
    assert (result.method.training_paths, result.method.pricing_paths) == (4000, 4000)


def test_scenarios_use_their_factors_and_never_the_future():
    paths = np.random.default_rng(0).normal(0, 10, (4000, 4))
    told = np.roll(paths, -1, axis=1)[:, :, None]  # each date's factor is the next date's price
    request = changed(
        request_for({"type": "scenarios", "prices": paths.tolist()}, curve=False), "contract", max_total=1
    )
    blind, informed = price(request), price(changed(request, "model", factors=told.tolist()))
    assert blind.price + 0.5 < informed.price < np.maximum(paths.max(axis=1), 0).mean()


def test_the_stored_sobol_directions_are_scipys_for_the_most_assets():
    dimensions = MAX_ASSETS + 1
    sobol = qmc.Sobol(dimensions, scramble=False, bits=31)
    for bit, stored in enumerate(sobol_directions(dimensions)):
        # In Gray-code order, points 2**b - 1 and 2**b differ by direction b.
        start = sobol.reset().fast_forward(2**bit - 1) if bit else sobol
        before, after = ((start.random(1)[0] * 2**31).astype(int) for _ in range(2))
        assert list(stored) == list(before ^ after)
    assert bit == BITS - 1
