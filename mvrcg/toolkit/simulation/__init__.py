"""The generator, the measures and the grid of an experiment."""
