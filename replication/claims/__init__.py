"""The paper's statements, and how evidence becomes a verdict on each."""
