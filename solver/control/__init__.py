"""Chooses the basis, the depth and the sample sizes that reach the tolerance soonest."""
