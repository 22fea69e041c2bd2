"""Two network namespaces, joined by a cable that leads nowhere else."""

import contextlib
import os
import shutil
import subprocess

import pytest

ADDRESSES = {"road": "192.0.2.1", "car": "192.0.2.2"}  # from the range reserved for documentation


def ip(*words):
    return subprocess.check_output(["ip", *words], text=True)


class Hosts:
    def __init__(self):
        self.names = {host: f"dpc_{host}_{os.getpid()}" for host in ADDRESSES}

    def inside(self, host, **variables):
        """The words to put before a command."""
        return ["ip", "netns", "exec", self.names[host], "env", *(f"{key}={value}" for key, value in variables.items())]

    def plug(self, state):
        ip("-n", self.names["road"], "link", "set", "cable", state)

    def have_link(self):
        return all("state UP" in ip("-n", name, "link", "show", "cable") for name in self.names.values())

    def packets_sent(self, host):
        return int(subprocess.check_output([*self.inside(host), "cat", "/sys/class/net/cable/statistics/tx_packets"]))


@contextlib.contextmanager
def two_hosts():
    """The cable is not plugged in yet. The car's default route leads over it."""
    if os.geteuid() != 0 or not shutil.which("ip"):
        pytest.skip("network namespaces need root and iproute2")
    hosts = Hosts()
    names = hosts.names
    try:
        for host, name in names.items():
            if subprocess.run(["ip", "netns", "add", name], check=False).returncode:
                pytest.skip("this system permits no network namespaces")
            # Or the kernel itself would send on the cable.
            silence = "f=/proc/sys/net/ipv6/conf/default/disable_ipv6; [ ! -e $f ] || echo 1 >$f"
            subprocess.run([*hosts.inside(host), "sh", "-c", silence], check=True)
        ip("-n", names["road"], "link", "add", "cable", "type", "veth", "peer", "name", "cable", "netns", names["car"])
        for host, name in names.items():
            ip("-n", name, "address", "add", f"{ADDRESSES[host]}/30", "dev", "cable")
            ip("-n", name, "link", "set", "lo", "up")
        ip("-n", names["car"], "link", "set", "cable", "up")
        ip("-n", names["car"], "route", "add", "default", "via", ADDRESSES["road"])
        yield hosts
    finally:
        for name in names.values():
            subprocess.run(["ip", "netns", "delete", name], check=False)
