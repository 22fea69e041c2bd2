"""dpc v2x"""

import argparse
import dataclasses
import json
import socket
import time
from pathlib import Path
from typing import Any

from dpc_ros.common.errors import InputError
from dpc_ros.onboard.v2x.codec.captures import Frame, read_frames
from dpc_ros.onboard.v2x.codec.decode import LARGEST, decode
from dpc_ros.onboard.v2x.codec.messages import Undecodable
from dpc_ros.onboard.v2x.options import RadioOptions
from dpc_ros.onboard.v2x.receiver import resolve

LONGEST_PAUSE = 10.0  # s; a longer gap in a capture is cut to this


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")
    decoding = actions.add_parser("decode", help="print one JSON object for each message", allow_abbrev=False)
    playing = actions.add_parser("play", help="send a capture to the bridge over UDP", allow_abbrev=False)
    for action in (decoding, playing):
        action.add_argument("file", type=Path, metavar="FILE", help="pcap, pcapng, hex lines or raw frames")
    playing.add_argument("--address", default=RadioOptions.address, help="the bridge's (default: %(default)s)")
    playing.add_argument("--port", type=int, default=RadioOptions.port, help="the bridge's (default: %(default)s)")
    playing.add_argument(
        "--rate", type=float, metavar="N", help="messages a second; by default the capture's pace, or else 10"
    )


def main(arguments: argparse.Namespace) -> int:
    if arguments.action == "play":
        print(f"Sent {_play(arguments)} datagrams to {arguments.address} port {arguments.port}.")
    else:
        for frame in read_frames(arguments.file):
            print(json.dumps(_record(frame)))
    return 0


def _record(frame: Frame) -> dict[str, Any]:
    origin = {"place": frame.place, "captured": frame.time}
    try:
        if isinstance(frame.content, Undecodable):
            raise frame.content
        return {**dataclasses.asdict(decode(frame.content)), **origin}
    except Undecodable as error:
        return {"type": "skipped", "reason": str(error), **origin}


def _play(arguments: argparse.Namespace) -> int:
    if not 1 <= arguments.port <= 65535:
        raise InputError(f"--port must be from 1 to 65535, not {arguments.port}")
    if arguments.rate is not None and not arguments.rate >= 1 / LONGEST_PAUSE:
        raise InputError(f"--rate must be at least {1 / LONGEST_PAUSE:g}, not {arguments.rate:g}")
    family, kind, _, _, address = resolve("--address", arguments.address, arguments.port)[0]
    sent, due, previous = 0, 0.0, None
    with socket.socket(family, kind) as sender:
        for _, captured, content in read_frames(arguments.file):
            if isinstance(content, Undecodable) or len(content) > LARGEST:
                continue
            if not sent:
                due = time.monotonic()
            elif arguments.rate or captured is None or previous is None:
                due += 1 / (arguments.rate or 10)
            else:
                due += min(max(captured - previous, 0.0), LONGEST_PAUSE)
            time.sleep(max(due - time.monotonic(), 0.0))
            try:
                sender.sendto(content, address)
            except OSError as error:
                raise InputError(f"cannot send to {arguments.address}: {error.strerror}") from None
            sent, previous = sent + 1, captured
    return sent
