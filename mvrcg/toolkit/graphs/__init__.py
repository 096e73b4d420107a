"""Mixed graphs, m-separation, Markov equivalence, and the way to a chain graph."""
