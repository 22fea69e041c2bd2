"""How much a recording may hold. NGSIM's combined file, with about 12 million rows, is meant to fit."""

MAX_MEGABYTES = 2500
MAX_ROWS = 20_000_000
MAX_SIGNAL_MEGABYTES = 50
MAX_VEHICLES = 100_000  # also bounds the tracks of a lane, and the different names in any column
MAX_HOURS = 24
MAX_SAMPLES = 20_000_000  # of the chosen lane, after resampling
