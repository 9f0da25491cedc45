"""Producers, subscribers and readers that go on through every fault."""

import asyncio
import random
from abc import ABC, abstractmethod
from collections import deque
from typing import Any

import grpc

from tests.e2e.shoald import PATIENCE

from . import workload
from .history import Ack, GraphHistory, History, Outcome, TallyHistory, Watch
from .rpc import Api

Code = grpc.StatusCode


class Client(ABC):
    @abstractmethod
    async def step(self, api: Api, over: asyncio.Event) -> None:
        """Does a piece of work, which an error leaves to be done again."""

    @abstractmethod
    async def finish(self, api: Api) -> None:
        """Completes its record, on a server that has no more faults."""

    async def run(self, api: Api, over: asyncio.Event, history: History) -> None:
        while not over.is_set() and not history.surprises:
            try:
                await self.step(api, over)
            except grpc.RpcError as error:
                if error.code() != Code.UNAVAILABLE:
                    history.surprises.append(describe(error))
                await asyncio.sleep(0.01)


def describe(error: Any) -> str:
    return f"{error.code().name}: {error.details()}"


class Producers(Client):
    """Those of one graph, on push streams."""

    def __init__(self, graph: GraphHistory, rng: random.Random) -> None:
        self.graph = graph
        self.turns = workload.turns(graph.name, rng)
        self.unanswered: deque[int] = deque()

    async def step(self, api: Api, over: asyncio.Event) -> None:
        if not self.unanswered:
            for request in next(self.turns):
                request.graph_uid = self.graph.uid
                self.unanswered.append(len(self.graph.requests))
                self.graph.requests.append(request)
        await self.finish(api)

    async def finish(self, api: Api) -> None:
        if not self.unanswered:
            return
        # One that has been acknowledged goes first, and must be found a repeat.
        answered = range(self.unanswered[0])[-1:]
        indexes = deque([*answered, *self.unanswered])
        requests = [self.graph.requests[index] for index in indexes]
        floor = self.graph.floor
        async for reply in api.stub.StreamPush(iter(requests), timeout=PATIENCE):
            index, position = indexes.popleft(), reply.header.log_position
            self.graph.saw(reply.header, floor)
            self.graph.acks.append(Ack(index, position, reply.repeat, reply.counts))
            if index not in answered:
                self.unanswered.popleft()


class TallyProducer(Client):
    """One of several that race each other, with unary pushes."""

    def __init__(self, tally: TallyHistory, name: str) -> None:
        self.tally = tally
        self.name = name
        self.sequence = 1

    async def step(self, api: Api, over: asyncio.Event) -> None:
        await self.finish(api)

    async def finish(self, api: Api) -> None:
        request = workload.tally_request(self.name, self.sequence)
        await api.stub.Push(request, timeout=PATIENCE)
        self.tally.acknowledged.update((c.source, c.target) for c in request.changes)
        self.sequence += 1


class TallyReader(Client):
    def __init__(self, tally: TallyHistory) -> None:
        self.tally = tally

    async def step(self, api: Api, over: asyncio.Event) -> None:
        stats = await api.GetGraphStats(graph=workload.TALLY)
        self.tally.edge_counts.append(stats.edge_count)
        await asyncio.sleep(0.01)

    async def finish(self, api: Api) -> None:
        self.tally.edges = await api.edges(workload.TALLY)


class Subscriber(Client):
    """With the chance `stalls`, it reads nothing of a call until the server is gone."""

    def __init__(self, graph: GraphHistory, stalls: float, rng: random.Random) -> None:
        self.graph = graph
        self.stalls = stalls
        self.rng = rng
        self.watches = [Watch(start=1, through=0)]
        graph.subscribers.append(self.watches)

    async def step(self, api: Api, over: asyncio.Event) -> None:
        await self.watch(api, over if self.rng.random() < self.stalls else None)

    async def finish(self, api: Api) -> None:
        while not await self.watch(api, None, stop_at_current=True):
            pass

    async def watch(self, api: Api, stall: asyncio.Event | None, **more: bool) -> bool:
        """Returns whether it reached its end."""
        graph, last = self.graph, self.watches[-1]
        start = last.oldest or last.through + 1
        self.watches.append(watch := Watch(start, through=start - 1))
        floor = graph.floor
        stream = api.Watch(
            graph=graph.name, graph_uid=graph.uid, start_revision=start, **more
        )
        if stall:
            await stall.wait()
        try:
            async for message in stream:
                graph.saw(message.header, floor)
                watch.events += message.events
                watch.through = message.through_revision
        except grpc.RpcError as error:
            if error.code() != Code.OUT_OF_RANGE or "retained" not in error.details():
                raise
            watch.oldest = int(error.details().split()[-1])
            return False
        return True


class Reader(Client):
    """Lists the communities, now and in the past."""

    def __init__(self, graph: GraphHistory, rng: random.Random) -> None:
        self.graph = graph
        self.rng = rng

    async def step(self, api: Api, over: asyncio.Event) -> None:
        floor = self.graph.floor
        header = await self.list(api)
        self.graph.saw(header, floor)
        oldest = (await api.GetGraph(name=self.graph.name)).oldest_revision
        self.graph.oldest_revisions.append(oldest)
        revision = self.rng.randint(min(oldest - 1, header.revision), header.revision)
        try:
            await self.list(api, at={"revision": revision})
        except grpc.RpcError as error:
            if "no longer retained" not in error.details():
                raise
        await asyncio.sleep(0.03)

    async def list(self, api: Api, **fields: Any) -> Any:
        page = await api.ListCommunities(parent=self.graph.name, **fields)
        members = {c.id: set(c.members) for c in page.communities}
        self.graph.listings.append((page.header.revision, members))
        return page.header

    async def finish(self, api: Api) -> None:
        await self.list(api)
        self.graph.outcome = await outcome_of(api, self.graph.name)


async def outcome_of(api: Api, graph: str) -> Outcome:
    stats = await api.GetGraphStats(graph=graph, view="FULL")
    stats.header.ClearField("graph_uid")
    stats.ClearField("activity")
    return Outcome(stats, await api.edges(graph))


def clients_for(history: History, seed: str) -> list[Client]:
    """In the order in which they must finish."""

    def rng(*parts: object) -> random.Random:
        return random.Random(f"{seed} {parts}")

    clients: list[Client] = [TallyProducer(history.tally, name) for name in "abc"]
    clients.append(TallyReader(history.tally))
    for graph in history.graphs:
        clients += [
            Producers(graph, rng(graph.name, "producers")),
            Subscriber(graph, 0, rng(graph.name, "prompt")),
            Subscriber(graph, 0.7, rng(graph.name, "stalled")),
            Reader(graph, rng(graph.name, "reader")),
        ]
    return clients
