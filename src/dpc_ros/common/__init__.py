"""Files as people save them, declared settings and geometry. It knows nothing of driving."""
