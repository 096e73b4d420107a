"""The one description of a table: its values, its design, and what each variable is."""
