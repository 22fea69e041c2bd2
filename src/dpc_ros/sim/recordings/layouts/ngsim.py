"""What is peculiar to NGSIM's trajectory files, beyond the names and units of their columns."""

import re

_LEADING = (
    "Vehicle_ID Frame_ID Total_Frames Global_Time Local_X Local_Y Global_X Global_Y v_Length v_Width v_Class v_Vel "
    "v_Acc Lane_ID"
)
_JUNCTIONS = "O_Zone D_Zone Int_ID Section_ID Direction Movement"
_TRAILING = "Preceding Following Space_Headway Time_Headway"
_FREEWAY = f"{_LEADING} {_TRAILING}".split()
_ARTERIAL = f"{_LEADING} {_JUNCTIONS} {_TRAILING}".split()

CLOCK_HEADING = "Global_Time"
DIRECTIONS = {"1": "east", "2": "north", "3": "west", "4": "south"}


def implied_header(cells: list[str]) -> list[str] | None:
    """The original text files have no header. Their rows are known by their width and their four leading integers."""
    for header in (_FREEWAY, _ARTERIAL):
        if len(cells) == len(header) and re.fullmatch(r"(\d+ ){3}\d{10,13}", " ".join(cells[:4])):
            return header
    return None


def is_rounded_clock(cell: str) -> bool:
    """Spreadsheets save the 13 digits of Global_Time as 1.11894E+12, which leaves only the frames to tell the time."""
    return re.fullmatch(r"\d[.,]\d{1,8}e\+?12", cell.strip(), re.IGNORECASE) is not None
