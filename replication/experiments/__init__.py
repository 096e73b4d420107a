"""The paper's examples and experiments, and those that put its claims to the test."""
