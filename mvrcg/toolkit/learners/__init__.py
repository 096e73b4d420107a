"""`learn`, its result and saved form, the repair of the last step, and the bootstrap."""
