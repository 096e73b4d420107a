"""A table as the columns of one linear model, and the Gaussian likelihood of a graph."""
