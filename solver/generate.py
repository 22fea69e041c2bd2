"""Write the C of the solvers and the rollouts into the given folder. CMake runs this."""

import shutil
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "src"))  # the rollouts share the driver's law with the learning

from generate_rollouts import write_rollouts
from generate_solvers import write_solvers

if __name__ == "__main__":
    folder = Path(sys.argv[1]).resolve()
    shutil.rmtree(folder, ignore_errors=True)
    write_solvers(folder)
    write_rollouts(folder)
