"""The node that turns perceived objects into `sensor/detections`. Long lists are slow to read, so it stands alone."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from dpc_ros import msg
from dpc_ros.common.errors import InputError
from dpc_ros.onboard.vehicle.object_formats import FORMATS
from dpc_ros.onboard.vehicle.objects import PROBLEMS, ObjectSelector
from dpc_ros.onboard.vehicle.options import VehicleOptions
from dpc_ros.onboard.vehicle.readings import inputs
from dpc_ros.ros.messages.traffic import to_detections, to_vehicles
from dpc_ros.ros.node import process
from dpc_ros.ros.node.base import BaseNode
from dpc_ros.ros.vehicle.message_types import message_type


class ObjectAdapterNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("object_adapter")
        alone = self._given.pop("alone", False) is True
        options = self.own_options(VehicleOptions)
        if not options.objects.topic:
            raise InputError("the parameter objects.topic must name a topic")
        self._selector = ObjectSelector(options, self.frames.vehicle)
        self._detections = self.publisher(msg.Detections, "sensor/detections")
        # With neither radio nor camera, this node tells the vehicle interface that the road is being watched.
        self._vehicles = self.publisher(msg.VehicleReports, "v2x/vehicles") if alone else None
        kind, topic = next(iter(inputs(options).items()))
        self.listen(message_type(kind), topic, lambda message: self._selector.add_motion(message, kind), depth=20)
        self.listen(message_type(FORMATS[options.objects.type].type_name), options.objects.topic, self._on_objects)

    def _on_objects(self, message: Any) -> None:
        if sensor_frame := self._selector.sense(message):
            self._detections.publish(to_detections(sensor_frame))
            if self._vehicles:
                self._vehicles.publish(to_vehicles([], self.now()))

    def counts(self) -> Counter[str]:
        return self._selector.counts

    def problems(self, new_counts: Mapping[str, int]) -> list[str]:
        return [text for key, text in PROBLEMS.items() if key in new_counts]


if __name__ == "__main__":
    process.run(ObjectAdapterNode)
