"""Bayesian and Markov networks in the format of the UAI competitions."""
