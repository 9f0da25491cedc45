"""Many subscribers to one graph, of whom a tenth read nothing until the end.

Every one must get the stored events exactly. The server's memory is compared with
that of a server that takes the same pushes with no subscriber.
"""

import argparse
import zlib
from collections.abc import Iterable
from typing import Any

from tests.e2e.shoald import Server

from .programs import Failure
from .serving import e2e_module, empty_server, peak_mebibytes
from .tables import print_table

CONNECTIONS = 10


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--subscribers", type=int, default=1000, help="default: 1000")
    parser.add_argument(
        "--rounds", type=int, default=20, help="of 200 KB of events (default: 20)"
    )


def checksum(events: Iterable[Any], start: int = 0) -> int:
    for event in events:
        start = zlib.crc32(event.SerializeToString(), start)
    return start


class Subscriber:
    def __init__(self, stream: Any) -> None:
        self.stream = stream
        self.through = next(self.stream).through_revision
        self.checksum = 0

    def read_through(self, revision: int) -> None:
        while self.through < revision:
            message = next(self.stream)
            self.checksum = checksum(message.events, self.checksum)
            self.through = message.through_revision


def measure(rpc: Any, server: Server, count: int, rounds: int) -> list[str]:
    def subscribe(count: int) -> list[Subscriber]:
        # Without probing, gRPC's client buffers little, so the server feels a stall.
        options = [("grpc.http2.bdp_probe", 0)]
        clients = [rpc.Api(server, options) for _ in range(CONNECTIONS)]
        request = rpc.calls.WatchRequest(graph="g", start_revision=1)
        stubs = (clients[index % CONNECTIONS].stub for index in range(count))
        return [Subscriber(stub.Watch(request)) for stub in stubs]

    api = rpc.Api(server)
    api.create(step={"count": 100_000})
    stalled, prompt = subscribe(count // 10), subscribe(count - count // 10)
    peaks = []
    for number in range(rounds):
        hubs = rpc.team(f"hub{number}-", 10)
        last = api.publish(rpc.stars(hubs, leaves=100, name_bytes=200)).revision
        for subscriber in prompt:
            subscriber.read_through(last)
        peaks.append(peak_mebibytes(server.pid))
    for subscriber in stalled:
        subscriber.read_through(last)
    peaks = [peaks[(rounds - 1) // 2], peaks[-1], peak_mebibytes(server.pid)]

    events = api.events()
    expected = checksum(events)
    for subscriber in stalled + prompt:
        subscriber.stream.cancel()
        if subscriber.checksum != expected:
            raise Failure("a subscriber did not get the stored events")
    megabytes = sum(event.ByteSize() for event in events) / 1e6
    sizes = (f"{peak:.0f} MiB" for peak in peaks)
    return [f"{count:,}", f"{len(stalled):,}", f"{megabytes:.1f} MB", *sizes]


def run(options: argparse.Namespace) -> None:
    rpc = e2e_module("api")
    rows = []
    for count in (0, options.subscribers):
        with empty_server() as served:
            rows.append(measure(rpc, served.server, count, options.rounds))
    peaks = ["Peak memory halfway", "After the last push", "Once all have read"]
    print_table(["Subscribers", "Stalled", "Events for each", *peaks], rows)
