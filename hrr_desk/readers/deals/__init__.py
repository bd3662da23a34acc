"""Reads a desk's deals, and makes a book of them. The route is in `routes`, so this does not load FastAPI."""
