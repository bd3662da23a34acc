"""Compiled loops, and the vector maths that they are written in."""

LANES = 32  # paths that a kernel works on at once: four AVX-512 registers of doubles
SINGLE_LANES = 2 * LANES  # the same registers, in single precision
