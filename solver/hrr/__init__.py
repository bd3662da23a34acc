"""Hierarchical reinforced regression: the paper's algorithms A and B."""
