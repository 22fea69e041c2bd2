"""Which nodes make up each kind of run. The launch files and `dpc run` both start from here."""
