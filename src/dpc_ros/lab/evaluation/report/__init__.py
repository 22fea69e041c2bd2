"""An evaluation's statistics, as tables, pictures and a page."""
