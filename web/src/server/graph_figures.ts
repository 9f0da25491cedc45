import { optionalTime } from "../model/time";
import { count, decimal, duration, moment } from "../ui/format";
import * as wire from "./wire";

/** How each figure of a graph reads, by its heading. */
export const GRAPH_FIGURES: Record<string, (stats: wire.GraphStats) => string> =
  {
    Communities: (stats) => count(wire.integer(stats.communityCount)),
    Nodes: (stats) => count(wire.integer(stats.nodeCount)),
    Edges: (stats) => count(wire.integer(stats.edgeCount)),
    Rate: (stats) => `${decimal(stats.activity?.changesPerSecond ?? 0)}/s`,
    Lag: (stats) => duration(wire.milliseconds(stats.activity?.lag)),
    "Clock (UTC)": (stats) => moment(optionalTime(stats.header.clock)),
  };

export function describeOptions({
  effectiveOptions: { algorithm, ttl },
}: wire.Graph): string {
  const fixed = ttl.duration && duration(wire.milliseconds(ttl.duration));
  return `${algorithm}, TTL ${fixed ?? (ttl.forever ? "forever" : "auto")}`;
}
