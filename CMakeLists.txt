cmake_minimum_required(VERSION 3.20)
project(dpc_ros C CXX)

option(DPC_WHEEL "Built by setup.py, against the ROS 2 wheels" OFF)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(std_msgs REQUIRED)

file(GLOB messages RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg)
rosidl_generate_interfaces(dpc_ros ${messages} DEPENDENCIES builtin_interfaces std_msgs)
include(cmake/drop_missing_includes.cmake)

ament_get_python_install_dir(python_dir)
include(cmake/solver.cmake)

# rosidl has made the Python package; our modules join its msg/ there.
install(DIRECTORY src/dpc_ros/ DESTINATION "${python_dir}/dpc_ros"
  PATTERN __pycache__ EXCLUDE PATTERN "*.so" EXCLUDE
  PATTERN "dpc_ros/msg" EXCLUDE PATTERN "dpc_ros/_solver" EXCLUDE PATTERN "dpc_ros/__init__.py" EXCLUDE)
install(DIRECTORY config launch DESTINATION share/dpc_ros PATTERN __pycache__ EXCLUDE)

if(DPC_WHEEL)
  set(python "$(dirname \"$0\")/../../bin/python")  # a wheel does not know where it will be installed
else()
  set(python "${Python3_EXECUTABLE}")
endif()
function(install_executable name module)
  configure_file(cmake/executable.sh.in "executables/${name}" @ONLY
    FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  install(PROGRAMS "${PROJECT_BINARY_DIR}/executables/${name}" DESTINATION lib/dpc_ros)
endfunction()
install_executable(dpc cli.main)
file(GLOB node_modules CONFIGURE_DEPENDS src/dpc_ros/nodes/*.py)
foreach(file IN LISTS node_modules)
  file(STRINGS "${file}" runnable REGEX "^if __name__")
  if(runnable)
    get_filename_component(name "${file}" NAME_WE)
    install_executable(${name} nodes.${name})
  endif()
endforeach()

if(BUILD_TESTING AND NOT DPC_WHEEL)
  include(cmake/tests.cmake)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
