"""The public `fit` of a given graph, and its estimates in the units of the data."""
