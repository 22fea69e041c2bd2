"""pycrate's ASN.1 types. They are shared objects that hold the last value, so decode on one thread only."""

import contextlib
import functools
from collections.abc import Iterator
from typing import Any

from dpc_ros.common.errors import PlatformError
from dpc_ros.onboard.v2x.codec.messages import Undecodable

LARGEST_TIME_MARK = 36111  # newer J2735 sends this for "unknown"; it takes the same 16 bits as ETSI's 36001


@functools.cache
def types() -> dict[str, Any]:
    try:
        from pycrate_asn1dir import ITS, ITS_CAM_2, ITS_DENM_3, ITS_IEEE1609_2, ITS_IS
        from pycrate_asn1rt.asnobj import ASN1Obj
        from pycrate_core.charpy import Charpy
    except ImportError:
        raise PlatformError("decoding V2X needs pycrate; install it with: pip install pycrate==0.8.1") from None
    ASN1Obj._SILENT = True  # or it prints a line for each unknown extension
    marks = ITS_IS.DSRC.TimeMark._const_val
    marks.ub = marks.root[0].ub = LARGEST_TIME_MARK
    return {
        "cam_1": ITS.CAM_PDU_Descriptions.CAM,
        "cam": ITS_CAM_2.CAM_PDU_Descriptions.CAM,
        "denm_1": ITS.DENM_PDU_Descriptions.DENM,
        "denm": ITS_DENM_3.DENM_PDU_Descriptions.DENM,
        "spatem": ITS_IS.SPATEM_PDU_Descriptions.SPATEM,
        "mapem": ITS_IS.MAPEM_PDU_Descriptions.MAPEM,
        "spat": ITS_IS.DSRC.SPAT,
        "map": ITS_IS.DSRC.MapData,
        "header_info": ITS_IEEE1609_2.Ieee1609Dot2.HeaderInfo,
        "signer": ITS_IEEE1609_2.Ieee1609Dot2.SignerIdentifier,
        "signature": ITS_IEEE1609_2.Ieee1609Dot2BaseTypes.Signature,
        "reader": Charpy,
    }


def read(name: str, data: bytes) -> Any:
    asn1_type = types()[name]
    with _reading(name):
        asn1_type.from_uper(data)
        return asn1_type.get_val()


def check_signature_is_whole(data: bytes) -> None:
    """`data` is what follows the payload of signed IEEE 1609.2 data. This verifies nothing."""
    reader = types()["reader"](data)
    with _reading("IEEE 1609.2 signature"):
        for part in ("header_info", "signer", "signature"):
            types()[part].from_coer(reader)


@contextlib.contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # on damaged input pycrate raises built-in errors as well as its own
        kind = "truncated" if type(error).__name__ == "CharpyErr" else "malformed"
        raise Undecodable(kind, f"not a valid {name}") from None
