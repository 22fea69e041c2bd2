"""Loads the C libraries that the build generated from solver/."""

import ctypes
import platform
from pathlib import Path

from dpc_ros.common.errors import PlatformError

LIBRARY_FOLDER = Path(__file__).parents[1] / "_solver"


def check_processor(cpuinfo: Path = Path("/proc/cpuinfo"), machine: str = platform.machine()) -> None:
    """Without this, the first solve would end the process with an illegal instruction. Any aarch64 will do."""
    if machine == "x86_64" and cpuinfo.exists() and (missing := {"avx2", "fma"} - set(cpuinfo.read_text().split())):
        raise PlatformError(
            f"the solver needs a processor with AVX2 and FMA; this one lacks {', '.join(sorted(missing))}"
        )


def load(name: str) -> tuple[ctypes.CDLL, list[str]]:
    """The library, and the names of the columns in the table that it takes."""
    check_processor()
    try:
        # PyDLL keeps Python's lock, since a solve redirects the C library's stdout while it lasts.
        library = ctypes.PyDLL(str(LIBRARY_FOLDER / f"{name}.so"))
    except OSError as error:
        raise PlatformError(f"the solver is not built; install the package with pip or colcon ({error})") from None
    library.dpc_columns.restype = ctypes.c_char_p
    return library, library.dpc_columns().decode().split()
