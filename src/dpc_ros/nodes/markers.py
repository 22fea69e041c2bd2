"""The node that draws the vehicles, the prediction, the plan and the light for RViz."""

from collections.abc import Sequence
from dataclasses import dataclass

from geometry_msgs.msg import Point, TransformStamped
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from dpc_ros import msg
from dpc_ros.common.schema import number
from dpc_ros.core.stage_data import Estimates, Plan
from dpc_ros.core.types import Phase
from dpc_ros.ros.messages import convert
from dpc_ros.ros.messages.stamps import to_stamp
from dpc_ros.ros.node import process
from dpc_ros.ros.node.base import BaseNode

try:
    from tf2_msgs.msg import TFMessage
except ImportError:  # it has no wheel, and comes with every installation that has RViz
    TFMessage = None

CAV_LENGTH, WIDTH, HEIGHT = 4.5, 1.8, 1.4  # m, as drawn
BLUE, GREY, ORANGE, WHITE = (0.1, 0.45, 0.9), (0.6, 0.6, 0.6), (0.95, 0.55, 0.1), (1.0, 1.0, 1.0)
LIGHT_COLOURS = {
    Phase.UNKNOWN: GREY,
    Phase.GREEN: (0.1, 0.75, 0.3),
    Phase.YELLOW: (1.0, 0.8, 0.0),
    Phase.RED: (0.9, 0.15, 0.1),
    Phase.STOP_SIGN: (0.9, 0.15, 0.1),
}
Triple = tuple[float, float, float]


@dataclass(frozen=True)
class MarkerOptions:
    bumper: float = number(0.0, "m", -30, 30, "How far the front bumper is ahead of the vehicle's frame")


def _shape(kind: int, group: str, place: Triple, size: Triple, colour: Triple) -> Marker:
    marker = Marker(type=kind, ns=group, color=ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=1.0))
    marker.pose.position.x, marker.pose.position.y, marker.pose.position.z = place
    marker.scale.x, marker.scale.y, marker.scale.z = size
    return marker


def _car(group: str, front: float, length: float, colour: Triple) -> Marker:
    return _shape(Marker.CUBE, group, (front - length / 2, 0.0, HEIGHT / 2), (length, WIDTH, HEIGHT), colour)


def _dots(group: str, positions: Sequence[float], origin: float, side: float, colour: Triple) -> Marker:
    marker = _shape(Marker.SPHERE_LIST, group, (0.0, side, 0.2), (0.4, 0.4, 0.4), colour)
    marker.points = [Point(x=position - origin) for position in positions[4::5]]  # each half second
    return marker


def draw(estimates: Estimates, plan: Plan | None, frame: str) -> MarkerArray:
    """In `frame` the lane is laid straight along x, with the CAV's front bumper at 0."""
    snapshot, markers = estimates.snapshot, []
    if ego := snapshot.ego:
        markers.append(_car("cav", 0.0, CAV_LENGTH, BLUE))
        for track in snapshot.tracks:
            markers.append(
                _car("vehicles", track.position - ego.position, track.length, ORANGE if track.silent else GREY)
            )
        if estimates.leader_positions:
            markers.append(_dots("prediction", estimates.leader_positions, ego.position, 1.4, ORANGE))
        if signal := snapshot.signal:
            place = (signal.stop_line - ego.position, 0.0, 0.1)
            markers.append(_shape(Marker.CUBE, "light", place, (0.5, 4.0, 0.2), LIGHT_COLOURS[signal.phase]))
        if plan and plan.positions:
            markers.append(_dots("plan", plan.positions, ego.position, -1.4, BLUE))
        label = _shape(Marker.TEXT_VIEW_FACING, "cav", (-CAV_LENGTH / 2, 0.0, 3.5), (0.0, 0.0, 1.5), WHITE)
        label.text = f"{ego.speed:.1f} m/s {plan.mode if plan else 'no plan'}"
        markers.append(label)
    array = [Marker(action=Marker.DELETEALL), *markers]
    for index, marker in enumerate(array):
        marker.header, marker.id = Header(stamp=to_stamp(snapshot.stamp), frame_id=frame), index
    return MarkerArray(markers=array)


class MarkersNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("markers")
        self._bumper = self.own_options(MarkerOptions).bumper
        self._plan: Plan | None = None
        self._tf = self.publisher(TFMessage, "/tf") if TFMessage else None
        if self._tf is None:
            self.get_logger().info("tf2_msgs is not installed, so the markers come without /tf")
        self._markers = self.publisher(MarkerArray, "markers")
        self.listen(msg.Estimates, "estimates", self._on_estimates)
        self.listen(msg.Plan, "plan", self._on_plan)

    def _on_plan(self, message: msg.Plan) -> None:
        self._plan = convert.from_plan(message)

    def _on_estimates(self, message: msg.Estimates) -> None:
        # The plan is one step old, which lets the picture go on when the planner has stopped.
        self._markers.publish(draw(convert.from_estimates(message), self._plan, self.frames.markers))
        self._plan = None
        if self._tf and self.frames.vehicle != self.frames.markers:
            # Ours is the child, so that the vehicle's frame keeps the parent that its own stack gives it.
            header = Header(stamp=message.header.stamp, frame_id=self.frames.vehicle)
            link = TransformStamped(header=header, child_frame_id=self.frames.markers)
            link.transform.translation.x = self._bumper
            self._tf.publish(TFMessage(transforms=[link]))


if __name__ == "__main__":
    process.run(MarkersNode)
