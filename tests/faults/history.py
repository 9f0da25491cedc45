"""What the clients sent and saw. They judge none of it: the checker does."""

from dataclasses import dataclass, field
from typing import Any

Members = dict[int, set[str]]
Edges = dict[tuple[str, str], float]


@dataclass
class Header:
    """That of any reply."""

    position: int
    revision: int
    floor: int  # The highest position that anyone had seen before the call.


@dataclass
class Ack:
    index: int  # Of the request, among those of its graph.
    position: int
    repeat: bool
    counts: Any


@dataclass
class Watch:
    """One call. A subscriber's next starts where it ended."""

    start: int
    through: int
    events: list[Any] = field(default_factory=list)
    oldest: int | None = None  # If it ended because that is the oldest retained.


@dataclass
class Outcome:
    """A graph at the end of a round."""

    stats: Any
    edges: Edges


@dataclass
class GraphHistory:
    name: str
    uid: str = ""
    requests: list[Any] = field(default_factory=list)
    headers: list[Header] = field(default_factory=list)
    acks: list[Ack] = field(default_factory=list)
    subscribers: list[list[Watch]] = field(default_factory=list)
    listings: list[tuple[int, Members]] = field(default_factory=list)  # By revision.
    oldest_revisions: list[int] = field(default_factory=list)
    outcome: Outcome | None = None
    floor: int = 0

    def saw(self, header: Any, floor: int) -> None:
        self.headers.append(Header(header.log_position, header.revision, floor))
        self.floor = max(self.floor, header.log_position)


@dataclass
class TallyHistory:
    """Of the graph that producers race to fill, each edge once."""

    acknowledged: set[tuple[str, str]] = field(default_factory=set)
    edge_counts: list[int] = field(default_factory=list)
    edges: Edges | None = None  # None until the round has reached its end.


@dataclass
class History:
    graphs: list[GraphHistory]
    tally: TallyHistory = field(default_factory=TallyHistory)
    has_replicas: bool = False
    # Errors that no fault explains. The first ends the round.
    surprises: list[str] = field(default_factory=list)
