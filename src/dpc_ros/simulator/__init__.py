"""A run on whichever road the user chose: our own, or SUMO's."""
