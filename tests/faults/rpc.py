"""The API through gRPC's asyncio client, with the stubs of the end-to-end tests."""

import importlib
import sys
from collections.abc import Iterable
from typing import Any

import grpc

from tests.e2e.shoald import PATIENCE, ROOT

sys.path.append(str(ROOT / "tests/e2e"))
stubs = importlib.import_module("stubs")
fold = importlib.import_module("api").fold
clusters = importlib.import_module("cluster")
calls = stubs.calls


class Api:
    """One connection, with each RPC as a method that takes its request's fields."""

    def __init__(self, address: str, more: Iterable[tuple[str, int]] = ()) -> None:
        options = [("grpc.use_local_subchannel_pool", 1), *more]
        self.channel = grpc.aio.insecure_channel(address, options)
        self.stub = stubs.ShoalStub(self.channel)

    def __getattr__(self, method: str) -> Any:
        request = getattr(calls, f"{method}Request")
        call = getattr(self.stub, method)
        return lambda **fields: call(request(**fields), timeout=PATIENCE)

    async def serving(self) -> bool:
        check = stubs.HealthStub(self.channel).Check
        reply = await check(stubs.health.HealthCheckRequest(), timeout=PATIENCE)
        return bool(reply.status == reply.SERVING)

    async def edges(self, graph: str) -> dict[tuple[str, str], float]:
        edges, token = {}, ""
        while True:
            page = await self.ListEdges(graph=graph, page_token=token)
            edges.update({(e.source, e.target): e.weight for e in page.edges})
            if not (token := page.next_page_token):
                return edges
