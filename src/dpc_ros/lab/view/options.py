"""The parameters of the node `view`."""

from dataclasses import dataclass

from dpc_ros.common.schema import number, option


@dataclass(frozen=True)
class ViewOptions:
    port: int = number(0, "", 0, 65535, "Port on 127.0.0.1; 0 takes a free one")
    vehicle: bool = option(False, "Offer engage, disengage, proceed, clear-silent and set")
    results: str = option("", "The run's folder, from which its verdict is taken")
