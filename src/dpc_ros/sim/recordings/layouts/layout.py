"""What is declared of a way to lay out a table."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

Member = Callable[[str], tuple[str, str] | None]


@dataclass(frozen=True)
class Layout:
    """`headings` has each field's spellings in order of preference, with any implied unit: `time frame_id:10fps`."""

    name: str
    headings: Mapping[str, str]
    required: tuple[str, ...] = ("time",)
    places: tuple[str, ...] = ("position",)  # the sets of fields that can say where a vehicle is, the best first
    marks: tuple[str, ...] = ()  # patterns; each must match a heading, written without case and punctuation
    position_heading: str = ""  # the layout fits only if the positions come from this column
    member: Member | None = None  # in a wide table: whose column a heading is, and the heading without that
    point: str = "front"  # of the vehicle, that its coordinates give
    corner: bool = False  # x and y are the top left corner of a box in an image, whose y axis points down
    logged: bool = False  # a device in the vehicle chose when to write a point
    length: float = 4.5  # m, where the file gives none
    compass: bool = False  # headings run clockwise from the y axis, rather than anticlockwise from x
    may_be_feet: bool = False
    two_way: bool = False  # one axis serves both directions, and lanes are numbered for each site and direction
    codes: Mapping[str, str] = field(default_factory=dict)  # what the numbers in a label column stand for


_ROLE = re.compile(
    r"(?<![a-z0-9])(?:(?P<leader>leader|leading|lead|lv|preceding|l)|follower|following|follow|fav|fv|ego|subject|f)"
    r"(?:[_ ]?(?:vehicle|veh|car))?(?:[_ ]?(?P<number>\d+))?(?![a-z0-9])"
)
_NUMBER = re.compile(r"(?:(?:vehicle|veh|car)[_ ]?)?(?P<number>\d{1,6})")
_GROUP = re.compile(r".*(?:light|group|signal|phase|state|sg)[\W_]*(?:\d+[a-z]?|(?<=[\W_])(?!id$)[a-z]+)")


def by_role(heading: str) -> tuple[str, str] | None:
    """As in `x_leader`, `Pos_FAV` and `FollowerSpeed`."""
    found = _without(_ROLE, re.sub(r"(?<=[a-z])(?=[A-Z])", "_", heading))
    return found and (("leader" if found[0]["leader"] else "follower") + (found[0]["number"] or ""), found[1])


def by_number(heading: str) -> tuple[str, str] | None:
    """As in `Speed2` and `veh2_x`."""
    found = _without(_NUMBER, heading)
    return found and (found[0]["number"], found[1])


def by_group(heading: str) -> tuple[str, str] | None:
    """As in `Traffic light 3` and `phase_north`."""
    return (heading, "phase") if _GROUP.fullmatch(heading.lower()) else None


def front_first(member: str) -> tuple[bool, int]:
    number = int(re.sub(r"\D", "", member) or 0)
    return not member.startswith("leader"), -number if member.startswith("leader") else number


def _without(pattern: re.Pattern[str], heading: str) -> tuple[re.Match[str], str] | None:
    name = re.split(r"[(\[\uff08]", heading)[0]
    match = pattern.search(name.lower())
    if not match:
        return None
    rest = "_".join(filter(None, (part.strip(" _.-") for part in (name[: match.start()], name[match.end() :]))))
    return match, rest + heading[len(name) :]
