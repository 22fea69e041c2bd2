"""Which lane we are in, what lies along it, and where others are relative to it."""
