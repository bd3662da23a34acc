"""exp, log and the normal quantile on lanes: numba from PyPI has no vector maths library.

The polynomials are least-squares fits at Chebyshev nodes, lowest power first. Tests hold them to NumPy and SciPy.
"""

import math

import numpy as np

from solver.kernels.compiling import inline
from solver.kernels.lanes import Lanes, convert, maximum, minimum, reinterpret, where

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
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits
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
def exp(x: Lanes) -> Lanes:
    """Of doubles. It saturates at 2**+-300, far past any price, so that squares stay finite."""
    exponent = minimum(maximum(x * _LOG2_E, -300.0), 300.0)
    rounded = exponent + _ROUNDER
    fraction = _polynomial(exponent - (rounded - _ROUNDER), _EXP2)
    return reinterpret(reinterpret(fraction, np.uint64) + (reinterpret(rounded, np.uint64) << 52), np.float64)


@inline
def _log_single(x: Lanes) -> Lanes:
    shifted = reinterpret(x, np.uint32) + (0x3F800000 - _SQRT_HALF_BITS)
    fraction = reinterpret((shifted & 0x007FFFFF) + _SQRT_HALF_BITS, np.float32) - 1.0
    return fraction * _polynomial(fraction, _LOG1P) + (convert(shifted >> 23, np.float32) - 127.0) * _LN_2


@inline
def log(x: Lanes) -> Lanes:
    """Of positive doubles, to double precision but for the last digits."""
    shifted = reinterpret(maximum(x, 1e-300), np.uint64) + (0x3FF0000000000000 - 0x3FE6A09E667F3BCD)
    fraction = reinterpret((shifted & 0x000FFFFFFFFFFFFF) + 0x3FE6A09E667F3BCD, np.float64)
    ratio = (fraction - 1.0) / (fraction + 1.0)
    series = _polynomial(ratio * ratio, (2.0, 2 / 3, 2 / 5, 2 / 7, 2 / 9, 2 / 11, 2 / 13, 2 / 15, 2 / 17))
    return ratio * series + (convert(convert(shifted >> 52, np.uint32), np.float64) - 1023.0) * _LN_2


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
