"""Solvers that give exact values, and share no code with the engine."""
