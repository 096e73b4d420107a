"""Experiments on this package's own learner and tests. They are no part of the replication."""
