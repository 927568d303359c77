"""Bayesian networks in BIF."""
