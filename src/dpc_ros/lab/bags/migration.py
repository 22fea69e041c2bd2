"""Messages that an earlier release recorded, in today's layout."""

from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype

from dpc_ros.core.stage_data import Decision, Line, Snapshot
from dpc_ros.core.types import Phase, Signal
from dpc_ros.lab.bags import layout


def upgraded(data: bytes, type_name: str, version: int) -> bytes:
    """Raises whatever the decoder does if the bytes are not of that version."""
    store = layout.typestore(type_name)

    def filled(old: Any, kind: Nodetype, detail: Any) -> Any:
        if kind == Nodetype.NAME:
            fields = store.fielddefs[detail][1]
            return store.types[detail](*(filled(getattr(old, name, None), *field) for name, field in fields))
        if kind == Nodetype.BASE:
            return ("" if detail[0] == "string" else 0) if old is None else old
        (inner, element), length = detail
        if inner == Nodetype.NAME:
            return [filled(each, inner, element) for each in old or ()]
        return np.zeros(length if kind == Nodetype.ARRAY else 0, element[0]) if old is None else old

    old = layout.typestore(type_name, version).deserialize_cdr(data, type_name)
    return bytes(store.serialize_cdr(filled(old, Nodetype.NAME, type_name), type_name))


def with_decisions(snapshot: Snapshot) -> Snapshot:
    """Earlier releases recorded only the governing line's decision. The others follow from it, where they matter."""
    governing, ego = snapshot.signal, snapshot.ego
    if snapshot.decisions or not (governing and ego):
        return snapshot

    def of_other(signal: Signal) -> Decision:
        # The nearest line that says stop governs, so a closed one before it has said go.
        is_closed = signal.phase not in (Phase.GREEN, Phase.STOP_SIGN)
        is_before = snapshot.line is Line.STOP and ego.position <= signal.stop_line < governing.stop_line
        return Decision.GOING if is_closed and is_before else Decision.NONE

    first = {Line.OPEN: Decision.OPEN, Line.STOP: Decision.STOPPING, Line.GO: Decision.GOING}[snapshot.line]
    return snapshot._replace(decisions=(first, *map(of_other, snapshot.other_signals)))
