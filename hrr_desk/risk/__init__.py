"""Revalues a deal or a book under ladders, stresses, the errors of its model and the moves of past days."""
