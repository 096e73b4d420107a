"""What only the notebooks and Make use. It is not in the wheel."""
