"""exp, log and the normal quantile on lanes: numba from PyPI has no vector maths library.

The polynomials are least-squares fits at Chebyshev nodes, lowest power first. Tests hold them to NumPy and SciPy.
"""

import math

import numpy as np

from solver.kernels.compiling import by_precision, inline
from solver.kernels.lanes import Lanes, convert, maximum, minimum, reinterpret, sqrt, where

# 2**x on [-1/2, 1/2], relative error 2e-14. The constant is 1 exactly, so that exp(0) is.
_EXP2 = (
    1.0,
    0.6931471805598567,
    0.24022650695640693,
    0.05550410866923847,
    0.00961812919343687,
    0.001333355754807134,
    0.00015403434170852866,
    1.5253018999268295e-05,
    1.3259553656030827e-06,
    1.0144602387263297e-07,
)
# log(1 + x) / x on [sqrt(1/2) - 1, sqrt(2) - 1], relative error 2e-7.
_LOG1P = (0.999999971, -0.500003763, 0.333345492, -0.249687802, 0.199150019, -0.172816523, 0.161141675, -0.0986878592)
# quantile(1 - t) / (1 - 2t) in s = (w - 11) / (w + 11), where w = -log(4t(1 - t)) <= 22; relative error 2e-7.
_QUANTILE = (
    4.45602278,
    4.71822534,
    2.43183476,
    2.26828916,
    1.96022064,
    1.4397095,
    1.88972133,
    1.0211699,
    0.518485846,
    2.79550809,
    4.08580468,
    2.32641922,
    0.480545241,
)
_EXP2_SINGLE = (1.0, 0.693147206, 0.240226485, 0.0555032904, 0.00961837325, 0.00133998483, 0.000153707048)
# sin(pi x / 2) / x and cos(pi x / 2), in x**2 on [0, 1], error 5e-8.
_SINE = (1.57079632, -0.64596376, 0.0796899226, -0.00467415067, 0.000151675118)
_COSINE = (0.999999953, -1.23369821, 0.25365071, -0.0208105714, 0.000858162543)
_ROUNDER, _ROUNDER_SINGLE = 1.5 * 2.0**52, 1.5 * 2.0**23  # adding it leaves the nearest integer in the low bits
_SQRT_HALF_BITS = 0x3F3504F3
_LOG2_E, _LN_2 = 1 / math.log(2), math.log(2)
SMALLEST_TAIL = 2.0**-33


@inline
def _polynomial(x: Lanes, coefficients: tuple[float, ...]) -> Lanes:
    value = x * coefficients[-1] + coefficients[-2]
    for power in range(len(coefficients) - 3, -1, -1):
        value = value * x + coefficients[power]
    return value


@inline
def _exp_double(x: Lanes) -> Lanes:
    """It saturates at 2**+-300, far past any price, so that squares stay finite."""
    exponent = minimum(maximum(x * _LOG2_E, -300.0), 300.0)
    rounded = exponent + _ROUNDER
    fraction = _polynomial(exponent - (rounded - _ROUNDER), _EXP2)
    return reinterpret(reinterpret(fraction, np.uint64) + (reinterpret(rounded, np.uint64) << 52), np.float64)


@inline
def _exp_single(x: Lanes) -> Lanes:
    exponent = minimum(maximum(x * _LOG2_E, -100.0), 100.0)
    rounded = exponent + _ROUNDER_SINGLE
    fraction = _polynomial(exponent - (rounded - _ROUNDER_SINGLE), _EXP2_SINGLE)
    return reinterpret(reinterpret(fraction, np.uint32) + (reinterpret(rounded, np.uint32) << 23), np.float32)


@inline
def _log_single(x: Lanes) -> Lanes:
    shifted = reinterpret(x, np.uint32) + (0x3F800000 - _SQRT_HALF_BITS)
    fraction = reinterpret((shifted & 0x007FFFFF) + _SQRT_HALF_BITS, np.float32) - 1.0
    return fraction * _polynomial(fraction, _LOG1P) + (convert(shifted >> 23, np.float32) - 127.0) * _LN_2


@inline
def _log_double(x: Lanes) -> Lanes:
    """To double precision but for the last digits."""
    shifted = reinterpret(maximum(x, 1e-300), np.uint64) + (0x3FF0000000000000 - 0x3FE6A09E667F3BCD)
    fraction = reinterpret((shifted & 0x000FFFFFFFFFFFFF) + 0x3FE6A09E667F3BCD, np.float64)
    ratio = (fraction - 1.0) / (fraction + 1.0)
    series = _polynomial(ratio * ratio, (2.0, 2 / 3, 2 / 5, 2 / 7, 2 / 9, 2 / 11, 2 / 13, 2 / 15, 2 / 17))
    return ratio * series + (convert(convert(shifted >> 52, np.uint32), np.float64) - 1023.0) * _LN_2


exp, log = by_precision(_exp_single, _exp_double), by_precision(_log_single, _log_double)


@inline
def normal_pair(first: Lanes, second: Lanes) -> tuple[Lanes, Lanes]:
    """Two independent normals from two sets of 32 bits, by Box and Muller's method, in single precision."""
    # The lowest bit of `first` turns the half circle of angles into a whole one.
    radius = sqrt(maximum(_log_single(convert(first >> 1, np.float32) * 2.0**-31 + 2.0**-32) * -2.0, 0.0))
    radius = reinterpret(reinterpret(radius, np.uint32) ^ (first << 31), np.float32)
    angle = convert(second, np.float32) * 2.0**-31  # read as signed: in quarter turns, from -1 to 1
    square = angle * angle
    return radius * angle * _polynomial(square, _SINE), radius * _polynomial(square, _COSINE)


@inline
def normal_above(tail: Lanes) -> Lanes:
    """The z that a normal exceeds with chance `tail`, from SMALLEST_TAIL to 1/2, in single precision.

    Its error of 3e-7 moves a price by under a millionth, and it halves the cost of a random number.
    """
    w = 0.0 - _log_single(4.0 * tail * (1.0 - tail))
    return (1.0 - 2.0 * tail) * _polynomial((w - 11.0) / (w + 11.0), _QUANTILE)


@inline
def normal_quantile(chance: Lanes) -> Lanes:
    """Of doubles in (0, 1)."""
    tail = maximum(minimum(chance, 1.0 - chance), SMALLEST_TAIL)
    size = convert(normal_above(convert(tail, np.float32)), np.float64)
    return where(chance < 0.5, 0.0 - size, size)
