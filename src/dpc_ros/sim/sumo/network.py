"""What SUMO's files say and its interface does not."""

import gzip
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

# With any of these, a phase can end outside its minDur and maxDur, or another than the next can follow.
PHASE_RULES = {"earliestEnd", "latestEnd", "earlyTarget", "finalTarget"}
PROGRAM_RULES = ("coordinated", "extendMaxDur", "linkMinDur", "linkMaxDur")
GZIP = b"\x1f\x8b"


class Network(NamedTuple):
    left_hand: bool  # lanes are numbered, and sideways offsets counted, from the left
    unpredictable: set[str]  # lights whose phases do not say when they can end


def _has_rules(program: ElementTree.Element) -> bool:
    return any(
        part.tag == "condition" or PHASE_RULES & part.attrib.keys() or part.get("key", "").startswith(PROGRAM_RULES)
        for part in program
    )


def read_network(sumo: Any) -> Network:
    """SUMO has just read the same files, so they are well formed."""
    left_hand, unpredictable = False, set()
    listed = ",".join(sumo.simulation.getOption(name) for name in ("net-file", "additional-files"))
    for name in filter(None, map(str.strip, listed.split(","))):
        with Path(name).open("rb") as plain, gzip.open(plain) as unpacked:
            for _, element in ElementTree.iterparse(unpacked if plain.peek(2).startswith(GZIP) else plain):
                if element.tag == "net":
                    left_hand = element.get("lefthand") in ("true", "1")
                elif element.tag == "wautJunction":  # it changes its program by the time of day
                    unpredictable.add(element.get("junctionID", ""))
                elif element.tag == "tlLogic" and _has_rules(element):
                    unpredictable.add(element.get("id", ""))
                elif element.tag in ("edge", "junction", "connection"):
                    element.clear()
    return Network(left_hand, unpredictable)
