"""The score of a chain graph, and the Markov chains that minimise it or draw from it."""
