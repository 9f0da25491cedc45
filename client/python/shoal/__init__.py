"""The client of shoal, which finds communities in streams of interactions.

Start with `Client`. The public API is the names below.
"""

from ._changes import Interaction, RemoveEdge, RemoveNode
from ._channel import Tls
from ._client import Client
from ._convert import to_frame
from ._errors import (
    AlreadyExistsError,
    DataLossError,
    DeadlineExceededError,
    FailedPreconditionError,
    InvalidArgumentError,
    NotFoundError,
    OutOfRangeError,
    PermissionDeniedError,
    ResourceExhaustedError,
    ShoalError,
    UnauthenticatedError,
    UnavailableError,
)
from ._graph import Graph
from ._options import AutomaticTtl, GraphOptions
from ._results import (
    Activity,
    Bridge,
    BridgeRanking,
    ChangeCounts,
    ChangeListing,
    Community,
    CommunityChange,
    CommunityStats,
    Edge,
    Event,
    EventType,
    GraphInfo,
    GraphStats,
    Header,
    Lineage,
    Listing,
    Membership,
    Neighbor,
    Node,
    Periphery,
    PushCounts,
    SeedCounts,
    StructureStats,
)
from ._watch import Watch

__all__ = [
    "Activity",
    "AlreadyExistsError",
    "AutomaticTtl",
    "Bridge",
    "BridgeRanking",
    "ChangeCounts",
    "ChangeListing",
    "Client",
    "Community",
    "CommunityChange",
    "CommunityStats",
    "DataLossError",
    "DeadlineExceededError",
    "Edge",
    "Event",
    "EventType",
    "FailedPreconditionError",
    "Graph",
    "GraphInfo",
    "GraphOptions",
    "GraphStats",
    "Header",
    "Interaction",
    "InvalidArgumentError",
    "Lineage",
    "Listing",
    "Membership",
    "Neighbor",
    "Node",
    "NotFoundError",
    "OutOfRangeError",
    "Periphery",
    "PermissionDeniedError",
    "PushCounts",
    "RemoveEdge",
    "RemoveNode",
    "ResourceExhaustedError",
    "SeedCounts",
    "ShoalError",
    "StructureStats",
    "Tls",
    "UnauthenticatedError",
    "UnavailableError",
    "Watch",
    "to_frame",
]
