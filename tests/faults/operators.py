"""Operators who pause, resume, switch, delete and create graphs through every fault."""

import asyncio
import random
import time
from collections.abc import Awaitable
from contextlib import suppress
from typing import Any

import grpc

from . import workload
from .clients import Client, Code, Reader, unless_gone
from .history import DETECTOR, EXISTS, PAUSE, GraphHistory, History, Order
from .rpc import Api

SWITCHED_FIELDS = ["options.algorithm", "options.step", "options.max_skew"]

# The chances in a step, if the graph's plan allows it.
CHANCES = {
    "SERVING": {"pause": 0.05, "switch": 0.15, "delete": 0.02},
    "RECOVERING": {"pause": 0.1, "switch": 0.5, "delete": 0.05},
    "PAUSED": {"resume": 0.4, "pause": 0.05, "switch": 0.3, "delete": 0.05},
}


class Operator(Client):
    """That of the graphs with one name. A call without an answer is not repeated.

    Each pause and each switch is like no other, so a sighting tells which holds.
    """

    def __init__(self, history: History, name: str, rng: random.Random) -> None:
        self.history = history
        self.name = name
        self.rng = rng

    async def step(self, api: Api, over: asyncio.Event) -> None:
        began = time.monotonic()
        graph, state = await self.look(api)
        async with unless_gone(graph, began):
            await self.act(api, graph, state)
        await asyncio.sleep(self.rng.uniform(0, 0.06))

    async def finish(self, api: Api) -> None:
        graph, _ = await self.look(api)
        await self.resume(api, graph)

    async def look(self, api: Api) -> tuple[GraphHistory, str]:
        """The graph, which it creates if there is none, and its state."""
        known, began = self.history.latest(self.name), time.monotonic()
        try:
            described = await api.GetGraph(name=self.name)
        except grpc.RpcError as error:
            if error.code() != Code.NOT_FOUND:
                raise
            known.sighted(EXISTS, False, began)
            await self.create(api)
            return await self.look(api)
        if described.uid != known.uid:
            known.sighted(EXISTS, False, began)
        graph = self.graph_with(described.uid)
        return graph, record(graph, described, began)

    async def create(self, api: Api) -> None:
        try:
            self.graph_with(await workload.create_graph(api, self.name))
            self.history.actions["create", "deleted"] += 1
        except grpc.RpcError as error:
            # An earlier call, without an answer, may have come first.
            if error.code() != Code.ALREADY_EXISTS:
                raise

    def graph_with(self, uid: str) -> GraphHistory:
        graphs = self.history.graphs
        with suppress(StopIteration):
            return next(graph for graph in graphs if graph.uid == uid)
        graphs.append(GraphHistory(self.name, uid))
        return graphs[-1]

    async def act(self, api: Api, graph: GraphHistory, state: str) -> None:
        if state == "PAUSED":
            await Reader(graph, self.rng).list_present(api)
            self.history.actions["list", "paused"] += 1
        # After a resumption, it may catch the graph recovering.
        while verb := self.choose(graph.plan, state):
            described = await getattr(self, verb)(api, graph)
            self.history.actions[verb, state.lower()] += 1
            if verb != "resume":
                return
            state = described.State.Name(described.state)

    def choose(self, plan: workload.Plan, state: str) -> str | None:
        chances = CHANCES[state]
        weights = [*chances.values(), 1 - sum(chances.values())]
        verb = self.rng.choices([*chances, None], weights)[0]
        barred = {"switch": not plan.switched, "delete": not plan.deleted}
        return None if verb is None or barred.get(verb) else verb

    async def pause(self, api: Api, graph: GraphHistory) -> Any:
        reason = f"order {len(graph.orders)}"
        order = begin(graph, PAUSE, reason)
        call = api.PauseGraph(name=self.name, graph_uid=graph.uid, reason=reason)
        return await complete(graph, order, call)

    async def resume(self, api: Api, graph: GraphHistory) -> Any:
        order = begin(graph, PAUSE, None)
        call = api.ResumeGraph(name=self.name, graph_uid=graph.uid)
        return await complete(graph, order, call)

    async def switch(self, api: Api, graph: GraphHistory) -> Any:
        detector = self.rng.choice(workload.ALGORITHMS), graph.switches + 1
        order = begin(graph, DETECTOR, detector)
        call = api.UpdateGraph(
            graph={"name": self.name, "options": workload.detector_options(*detector)},
            update_mask={"paths": SWITCHED_FIELDS},
            graph_uid=graph.uid,
        )
        return await complete(graph, order, call)

    async def delete(self, api: Api, graph: GraphHistory) -> None:
        order = begin(graph, EXISTS, False)
        await api.DeleteGraph(name=self.name, graph_uid=graph.uid)
        order.ended, order.acknowledged = time.monotonic(), True


def begin(graph: GraphHistory, aspect: str, value: object) -> Order:
    graph.orders.append(Order(aspect, value, time.monotonic()))
    return graph.orders[-1]


async def complete(graph: GraphHistory, order: Order, call: Awaitable[Any]) -> Any:
    described = await call
    order.ended, order.acknowledged = time.monotonic(), True
    record(graph, described, order.began)
    return described


def record(graph: GraphHistory, described: Any, began: float) -> str:
    """Returns the state."""
    state = str(described.State.Name(described.state))
    graph.sighted(EXISTS, True, began)
    graph.sighted(PAUSE, described.pause.reason if state == "PAUSED" else None, began)
    graph.sighted(DETECTOR, workload.detector_of(described), began)
    return state
