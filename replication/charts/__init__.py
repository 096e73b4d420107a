"""The figures of the replication."""
