"""Markov chains whose states are MVR chain graphs, for the probability of each edge."""
