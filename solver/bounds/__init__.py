"""The lower bound from a policy on fresh paths, and the dual upper bound."""
