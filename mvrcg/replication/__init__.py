"""What only the notebooks and Make use. The library never loads it."""
