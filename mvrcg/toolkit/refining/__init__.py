"""The score and the searches that go beyond the paper."""
