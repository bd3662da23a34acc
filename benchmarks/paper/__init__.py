"""Reruns the numerical section of "Reinforced optimal control" through `solver.price`."""
