"""The controller's topics, relative to its namespace, and their types."""

EGO, VEHICLES, SIGNAL = "ego/state", "v2x/vehicles", "v2x/signal"
DETECTIONS, ZONES = "sensor/detections", "route/zones"
PLATOON, ESTIMATES, PLAN, COMMAND = "platoon", "estimates", "plan", "command"
ENGAGEMENT = "engagement"  # only with a vehicle
RUN_END = "run/end"  # std_msgs/Empty, from a simulated road
PAGE_OPEN = "_page_open"  # hidden, and never sent on: the view advertises it once a browser shows the page
SETTINGS_SERVICE = "aggregator/set_parameters_atomically"

INPUTS = {
    EGO: "dpc_ros/msg/EgoState",
    VEHICLES: "dpc_ros/msg/VehicleReports",
    SIGNAL: "dpc_ros/msg/SignalState",
    DETECTIONS: "dpc_ros/msg/Detections",
    ZONES: "dpc_ros/msg/Zones",
}
OUTPUTS = {
    PLATOON: "dpc_ros/msg/Platoon",
    ESTIMATES: "dpc_ros/msg/Estimates",
    PLAN: "dpc_ros/msg/Plan",
    COMMAND: "dpc_ros/msg/Command",
}
TYPES = INPUTS | OUTPUTS | {ENGAGEMENT: "dpc_ros/msg/Engagement"}


def full_name(namespace: str, topic: str) -> str:
    return f"{namespace.rstrip('/')}/{topic}"


def split_name(name: str) -> tuple[str, str] | None:
    """The namespace and the topic, if the name is one of the controller's."""
    name = "/" + name.lstrip("/")
    return next(((name[: -len(topic) - 1] or "/", topic) for topic in TYPES if name.endswith("/" + topic)), None)
