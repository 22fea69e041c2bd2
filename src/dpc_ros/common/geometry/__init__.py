"""Places on the earth, and paths through them."""
