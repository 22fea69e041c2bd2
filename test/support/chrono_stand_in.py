"""The stand-in's node around Chrono's sedan. The first two arguments start the plant."""

import sys

from dpc_ros.nodes.stand_in import StandInNode
from dpc_ros.ros.node import process
from plants import Chrono

if __name__ == "__main__":
    plant = Chrono(sys.argv[1:3]).reset("sedan")
    process.run(lambda: StandInNode(plant))
    plant.close()
