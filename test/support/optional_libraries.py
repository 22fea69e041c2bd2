"""A pytest plugin for `colcon test`: a file that needs a library which ROS 2 does not package is skipped."""

import pytest

ONLY_FROM_PIP = ("casadi", "daqp", "mcap", "mcap_ros2", "pycrate_asn1dir", "pycrate_asn1rt", "pycrate_core", "rosbags")


@pytest.hookimpl(hookwrapper=True)
def pytest_make_collect_report(collector):
    report = (yield).get_result()
    for name in ONLY_FROM_PIP if report.failed else ():
        if f"No module named '{name}'" in str(report.longrepr):
            report.outcome, report.longrepr = "skipped", (str(collector.path), 0, f"Skipped: {name} is not installed")
            break
