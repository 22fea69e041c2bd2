#!/bin/sh
# Names everything that the build needs and this machine lacks. The argument is the Python to use.
python=$1
status=0
missing() {
    echo "Missing: $1" >&2
    status=1
}

[ "$(uname -sm)" = "Linux x86_64" ] || missing "Linux on x86-64, which the ROS 2 and acados wheels are built for"
command -v "${CC:-cc}" >/dev/null || missing "a C compiler (Debian and Ubuntu: apt install build-essential)"
command -v "${CXX:-c++}" >/dev/null || missing "a C++ compiler (Debian and Ubuntu: apt install build-essential)"
if "$python" -c 'import sys; sys.exit(not (3, 10) <= sys.version_info[:2] <= (3, 13))' 2>/dev/null; then
    "$python" -c 'import ensurepip, venv' 2>/dev/null ||
        missing "Python's venv module (Debian and Ubuntu: apt install python3-venv)"
    [ -f "$("$python" -c 'import sysconfig; print(sysconfig.get_path("include"))')/Python.h" ] ||
        missing "Python's headers (Debian and Ubuntu: apt install python3-dev)"
else
    missing "Python 3.10 to 3.13 as '$python' (choose another with: make PYTHON=python3.12)"
fi
exit $status
