# What `colcon test` runs on the installed package: the tests that need only what rosdep installs.
find_package(ament_cmake_test REQUIRED)

function(add_pytest name)
  set(results "${AMENT_TEST_RESULTS_DIR}/dpc_ros/${name}.xunit.xml")
  ament_add_test(${name}
    COMMAND "${Python3_EXECUTABLE}" -B -m pytest -p optional_libraries -p no:cacheprovider "--junit-xml=${results}" ${ARGN}
    RESULT_FILE "${results}" WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}" TIMEOUT 900
    ENV OPENBLAS_NUM_THREADS=1 ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST
    APPEND_ENV "PYTHONPATH=${PROJECT_SOURCE_DIR}/test/support")
endfunction()

add_pytest(controller test/common test/core test/sim/road)
add_pytest(graph test/nodes/test_live_graph.py -k five_processes)
