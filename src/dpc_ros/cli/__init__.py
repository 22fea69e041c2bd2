"""The `dpc` command."""
