"""Simulated worlds for the controller: our own road, SUMO, and recorded traffic. None of it runs in the car."""

from dpc_ros.sim.simulation import simulate

__all__ = ["simulate"]
