"""Loads the C libraries that the build generated from solver/."""

import ctypes
from pathlib import Path

from dpc_ros.files.errors import PlatformError

LIBRARY_FOLDER = Path(__file__).parents[1] / "_solver"


def load(name: str) -> tuple[ctypes.CDLL, list[str]]:
    """The library, and the names of the columns in the table that it takes."""
    try:
        library = ctypes.CDLL(str(LIBRARY_FOLDER / f"{name}.so"))
    except OSError as error:
        raise PlatformError(f"the solver is not built; install the package with pip or colcon ({error})") from None
    library.dpc_columns.restype = ctypes.c_char_p
    return library, library.dpc_columns().decode().split()
