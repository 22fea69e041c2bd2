# docker build -t dpc_ros . && docker run --rm -it -v "$PWD/runs:/runs" dpc_ros
FROM ros:jazzy-ros-base

SHELL ["/bin/bash", "-o", "pipefail", "-c"]
WORKDIR /workspace

COPY package.xml src/dpc_ros/
RUN apt-get update \
    && rosdep update --rosdistro jazzy \
    && rosdep install --from-paths src --ignore-src --rosdistro jazzy -y \
    && rm -rf /var/lib/apt/lists/*

# Bags and V2X need libraries that ROS 2 does not package. numpy stays the one that its messages were built for.
RUN python3 -m pip install --no-cache-dir --break-system-packages \
    mcap==1.6.0 pycrate==0.8.1 rosbags==0.11.9 numpy==1.26.4

COPY . src/dpc_ros
# hadolint ignore=SC1091
RUN source /opt/ros/jazzy/setup.bash && colcon build && rm -rf build log

ENV ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST
ENTRYPOINT ["/bin/bash", "-c", "source /workspace/install/setup.bash && exec \"$@\"", "--"]
CMD ["ros2", "launch", "dpc_ros", "intersection.launch.py", "out:=/runs/latest"]
