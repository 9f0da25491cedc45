"""Producers, subscribers and readers that go on through every fault."""

import asyncio
import math
import random
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Any

import grpc

from tests.e2e.shoald import PATIENCE

from . import workload
from .history import (
    EXISTS,
    PAUSE,
    Ack,
    GraphHistory,
    History,
    Outcome,
    TallyHistory,
    Watch,
)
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
            except asyncio.CancelledError:
                # grpc.aio also says so when a stream breaks while it is sending.
                if (task := asyncio.current_task()) and task.cancelling():
                    raise


def describe(error: Any) -> str:
    return f"{error.code().name}: {error.details()}"


class Replaced(Exception):
    """A reply was about another graph of the same name."""


@asynccontextmanager
async def unless_gone(graph: GraphHistory, began: float) -> AsyncIterator[None]:
    """Takes an error that says that the graph was deleted for a sighting of that."""
    try:
        yield
        return
    except Replaced:
        pass
    except grpc.RpcError as error:
        if error.code() != Code.NOT_FOUND and "created anew" not in error.details():
            raise
    graph.sighted(EXISTS, False, began)
    await asyncio.sleep(0.01)


class Successors(Client):
    """A client for each graph that has the name, one after the other."""

    def __init__(
        self, history: History, name: str, make: Callable[[GraphHistory], Client]
    ) -> None:
        self.history = history
        self.name = name
        self.make = make
        self.clients: dict[str, Client] = {}

    def client_of(self, graph: GraphHistory) -> Client:
        if graph.uid not in self.clients:
            self.clients[graph.uid] = self.make(graph)
        return self.clients[graph.uid]

    async def step(self, api: Api, over: asyncio.Event) -> None:
        graph = self.history.latest(self.name)
        async with unless_gone(graph, time.monotonic()):
            await self.client_of(graph).step(api, over)

    async def finish(self, api: Api) -> None:
        await self.client_of(self.history.latest(self.name)).finish(api)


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
        began = time.monotonic()
        try:
            await self.finish(api)
        except grpc.RpcError as error:
            _, paused, reason = error.details().partition(" is paused: ")
            if error.code() != Code.FAILED_PRECONDITION or not paused:
                raise
            self.graph.sighted(PAUSE, reason, began)
            await asyncio.sleep(0.02)

    async def finish(self, api: Api) -> None:
        if not self.unanswered:
            return
        # One that has been acknowledged goes first, and must be found a repeat.
        answered = range(self.unanswered[0])[-1:]
        indexes = deque([*answered, *self.unanswered])
        requests = [self.graph.requests[index] for index in indexes]
        floor = self.graph.floor()
        async for reply in api.stub.StreamPush(iter(requests), timeout=PATIENCE):
            index, position = indexes.popleft(), reply.header.log_position
            self.graph.saw(reply.header, floor)
            self.graph.sighted(PAUSE, None, floor.time)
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

    def next_start(self) -> int:
        last = self.watches[-1]
        return last.oldest or last.through + 1

    async def watch(self, api: Api, stall: asyncio.Event | None, **more: bool) -> bool:
        """Returns whether it reached its end."""
        graph, start = self.graph, self.next_start()
        self.watches.append(watch := Watch(start, through=start - 1))
        floor = graph.floor()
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


class Rereader(Subscriber):
    """Reads the latest events again and again, and at the end all of them.

    Where no other server can repeat the events, this shows one that has changed.
    """

    def __init__(self, graph: GraphHistory, rng: random.Random) -> None:
        super().__init__(graph, 0, rng)
        self.depth = 30.0

    async def step(self, api: Api, over: asyncio.Event) -> None:
        await self.watch(api, None, stop_at_current=True)
        await asyncio.sleep(0.1)

    async def finish(self, api: Api) -> None:
        self.depth = math.inf
        await super().finish(api)

    def next_start(self) -> int:
        return self.watches[-1].oldest or int(max(1, self.graph.revision - self.depth))


class Reader(Client):
    """Lists the communities, now and in the past."""

    def __init__(self, graph: GraphHistory, rng: random.Random) -> None:
        self.graph = graph
        self.rng = rng

    async def step(self, api: Api, over: asyncio.Event) -> None:
        header = await self.list_present(api)
        described = await api.GetGraph(name=self.graph.name)
        if described.uid != self.graph.uid:
            raise Replaced
        oldest = described.oldest_revision
        self.graph.oldest_revisions.append(oldest)
        revision = self.rng.randint(min(oldest - 1, header.revision), header.revision)
        try:
            await self.list(api, at={"revision": revision})
        except grpc.RpcError as error:
            # Its successor may not have come so far.
            beyond = self.graph.doomed and error.code() == Code.OUT_OF_RANGE
            if not beyond and "no longer retained" not in error.details():
                raise
        await asyncio.sleep(0.03)

    async def list_present(self, api: Api) -> Any:
        floor = self.graph.floor()
        header = await self.list(api)
        self.graph.saw(header, floor)
        return header

    async def list(self, api: Api, **fields: Any) -> Any:
        page = await api.ListCommunities(parent=self.graph.name, **fields)
        if page.header.graph_uid != self.graph.uid:
            raise Replaced
        members = {c.id: set(c.members) for c in page.communities}
        self.graph.listings.append((page.header.revision, members))
        return page.header

    async def finish(self, api: Api) -> None:
        await self.list_present(api)
        self.graph.outcome = await outcome_of(api, self.graph.name)


async def outcome_of(api: Api, graph: str) -> Outcome:
    stats = await api.GetGraphStats(graph=graph, view="FULL")
    stats.header.ClearField("graph_uid")
    stats.ClearField("activity")
    return Outcome(stats, await api.edges(graph))
