import pytest
from visualization_msgs.msg import MarkerArray

from dpc_ros import msg
from dpc_ros.ros.messages import convert
from served import thoughts


def drawn(graph, parameters, heard):
    graph.start_node("markers", parameters)
    estimates, publisher = thoughts()[0], graph.node.create_publisher(msg.Estimates, "estimates", 1)
    message = convert.to_estimates(estimates, convert.to_platoon(estimates.snapshot))
    return graph.until(lambda: heard[-1] if heard else publisher.publish(message))


def test_the_markers_frame_can_be_set(graph):
    picture = drawn(graph, {"frames.markers": "car1/lane"}, graph.watch(MarkerArray, "markers"))
    assert {marker.header.frame_id for marker in picture.markers} == {"car1/lane"}


def test_tf_hangs_that_frame_on_the_vehicles(graph):
    tf = pytest.importorskip("tf2_msgs.msg", reason="tf2_msgs has no wheel: it comes with a full ROS 2 installation")
    (link,) = drawn(graph, {"frames.vehicle": "car1/base", "bumper": 3.5}, graph.watch(tf.TFMessage, "/tf")).transforms
    assert (link.header.frame_id, link.child_frame_id, link.header.stamp.sec) == ("car1/base", "cav_lane", 100)
    assert (link.transform.translation.x, link.transform.rotation.w) == (3.5, 1)
