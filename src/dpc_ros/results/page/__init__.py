"""The template, style and scripts that `report` joins into one file."""
