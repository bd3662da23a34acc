"""Compiled loops, and the vector maths that they are written in."""
