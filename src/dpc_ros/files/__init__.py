"""Text and YAML as people save them, and declared settings. It knows nothing of driving."""
