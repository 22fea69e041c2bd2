"""A large junction's MAP comes in several messages, told apart by their layer. This joins them."""

import dataclasses

from dpc_ros.common.geometry.earth import Plane
from dpc_ros.onboard.v2x.codec.messages import Junction, Lane

OUTDATED = 10.0  # s for which a fragment of another revision waits for its successor
MOST_FRAGMENTS = 9


class Fragments:
    def __init__(self) -> None:
        self._parts: dict[int | None, Junction] = {}  # by layer, the last to have changed last
        self._heard: dict[int | None, float] = {}

    def add(self, part: Junction, now: float) -> bool:
        """Whether the junction has changed."""
        before = dict(self._parts)
        if before.get(part.layer) != part:
            self._parts.pop(part.layer, None)
            self._parts[part.layer] = part
        self._heard[part.layer] = now
        kept = [
            (layer, other)
            for layer, other in self._parts.items()
            if other.revision == part.revision or abs(now - self._heard[layer]) <= OUTDATED
        ]
        self._parts = dict(kept[-MOST_FRAGMENTS:])
        return self._parts != before

    def whole(self) -> Junction:
        *_, newest = parts = list(self._parts.values())
        lanes = {lane.id: lane for part in parts for lane in _lanes_from(newest, part)}
        limit = next((part.speed_limit for part in reversed(parts) if part.speed_limit), None)
        return dataclasses.replace(newest, lanes=tuple(lanes.values()), speed_limit=limit)


def _lanes_from(origin: Junction, part: Junction) -> list[Lane]:
    """A fragment may have a reference point of its own."""
    east, north = Plane(origin.latitude, origin.longitude).point(part.latitude, part.longitude)
    return [dataclasses.replace(lane, nodes=tuple((x + east, y + north) for x, y in lane.nodes)) for lane in part.lanes]
