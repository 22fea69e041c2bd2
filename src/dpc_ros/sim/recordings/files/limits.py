"""How much a recording may hold. NGSIM's combined file, with about 12 million rows, is meant to fit."""

MAX_MEGABYTES = 2500
MAX_ROWS = 20_000_000
MAX_SIGNAL_MEGABYTES = 50
MAX_VEHICLES = 100_000  # also bounds the tracks of a lane, and the different names in any column
MAX_HOURS = 24
MAX_SAMPLES = 20_000_000  # of the chosen lane, after resampling
MAX_SHEET_MEGABYTES = 1000  # of a workbook's sheets, unpacked; they are read a row at a time
MAX_WORKBOOK_MEGABYTES = 50  # of its other parts, unpacked; they are held in memory
MAX_SHEET_ROWS = 1_048_576  # as in Excel
MAX_ROW_CELLS = 16_384  # as in Excel
MAX_XML_DEPTH = 32
MAX_XML_TOKEN = 1_000_000  # characters of one tag, text or comment
