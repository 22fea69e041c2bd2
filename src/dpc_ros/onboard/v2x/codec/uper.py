"""ASN.1's unaligned packed encoding, for the messages that pycrate has no module for.

A type is a function that takes its value from `Bits`. What a later version adds to a type is passed over.
"""

from collections.abc import Callable
from typing import Any

from dpc_ros.onboard.v2x.codec.messages import Undecodable


class Bits:
    def __init__(self, data: bytes, start: int = 0) -> None:
        self._number, self.left = int.from_bytes(data, "big"), len(data) * 8 - start

    def take(self, count: int) -> int:
        self.left -= count
        if self.left < 0:
            raise Undecodable("truncated", "it ends within a field")
        return self._number >> self.left & (1 << count) - 1

    def length(self) -> int:
        if not self.take(1):
            return self.take(7)
        if self.take(1):
            raise Undecodable("malformed", "a length of more than 16383")
        return self.take(14)

    def small_number(self) -> int:
        return int.from_bytes(octets(self), "big") if self.take(1) else self.take(6)


Type = Callable[[Bits], Any]


def octets(bits: Bits) -> bytes:
    """An open type: bytes that hold some other type."""
    count = bits.length()
    return bits.take(8 * count).to_bytes(count, "big")


def integer(lowest: int, highest: int) -> Type:
    width = (highest - lowest).bit_length()

    def read(bits: Bits) -> int:
        if (value := bits.take(width) + lowest) > highest:
            raise Undecodable("malformed", f"{value} where at most {highest} is allowed")
        return value

    return read


def unread(width: int) -> Type:
    """Fields of a fixed width, whose values do not matter to us."""
    return lambda bits: bits.take(width)


def open_enumeration(count: int) -> Type:
    known = integer(0, count - 1)
    return lambda bits: count + bits.small_number() if bits.take(1) else known(bits)


def open_flags(usual: int) -> Type:
    """A bit string that may grow, as the numbers of the bits that are set."""

    def read(bits: Bits) -> set[int]:
        count = bits.length() if bits.take(1) else usual
        return {number for number in range(count) if bits.take(1)}

    return read


def optional(kind: Type) -> tuple[Type]:
    return (kind,)


def sequence(extensible: bool = False, /, **fields: Type | tuple[Type]) -> Type:
    """Its value is a dict, without the optional fields that are absent."""
    count, plan = sum(isinstance(kind, tuple) for kind in fields.values()), []
    flag = 1 << count
    for name, kind in fields.items():
        flag >>= isinstance(kind, tuple)
        plan.append((name, kind[0], flag) if isinstance(kind, tuple) else (name, kind, 0))

    def read(bits: Bits) -> dict[str, Any]:
        present = bits.take(extensible + count)
        value = {name: kind(bits) for name, kind, needs in plan if not needs or present & needs}
        if present >> count:
            for _ in range(bits.take(bits.small_number() + 1).bit_count()):
                octets(bits)
        return value

    return read


def choice(extensible: bool = False, /, **forms: Type) -> Type:
    """Its value is a dict of the one form that was sent, or an empty one if that is unknown."""
    listed, index = list(forms.items()), integer(0, len(forms) - 1)

    def read(bits: Bits) -> dict[str, Any]:
        if extensible and bits.take(1):
            bits.small_number()
            octets(bits)
            return {}
        name, kind = listed[index(bits)]
        return {name: kind(bits)}

    return read


def list_of(kind: Type, fewest: int, most: int, extensible: bool = False) -> Type:
    count = integer(fewest, most)
    return lambda bits: [kind(bits) for _ in range(bits.length() if extensible and bits.take(1) else count(bits))]
