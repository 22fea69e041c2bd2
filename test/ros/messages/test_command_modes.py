"""The modes as a user of the message sees them."""

from dpc_ros import msg
from dpc_ros.core import Mode


def test_command_has_a_constant_for_each_mode():
    constants = {name: getattr(msg.Command, name) for name in dir(msg.Command) if name.startswith("MODE_")}
    assert constants == {f"MODE_{mode.name}": mode.value for mode in Mode}
