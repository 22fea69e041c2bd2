"""Messages that an earlier release recorded, in today's layout."""

from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype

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
