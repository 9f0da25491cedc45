// All that decides what is shown, and its form as a URL's hash.

import { EVENT_TYPES, type EventType } from "../model/events";
import { optionalTime, rfc3339, type Time } from "../model/time";

export const BAND_BUDGETS = [10, 20, 50, 100];

export interface Route {
  graph?: string;
  community?: number;
  node?: string;
  /** The slider's time. Unset means the present. */
  at?: Time;
  /** The zoom. An end that is unset is that of the history. */
  from?: Time;
  to?: Time;
  /** How many of the largest communities the timeline shows. */
  largest?: number;
  /** Whether the timeline shows only the community and its relatives. */
  relatives?: true;
  /** The feed's types, and whether it keeps to the community or node. */
  types?: EventType[];
  only?: true;
}

/** Leaves out what it cannot read. */
export function parseRoute(hash: string): Route {
  const fields = new URLSearchParams(hash.slice(1));
  const text = (key: keyof Route): string | undefined =>
    fields.get(key) || undefined;
  const types = fields.get("types")?.toUpperCase().split(",");
  const node = text("node");
  const [from, to] = [optionalTime(text("from")), optionalTime(text("to"))];
  return {
    graph: text("graph"),
    community:
      !node && /^[1-9]\d{0,14}$/.test(text("community") ?? "")
        ? Number(text("community"))
        : undefined,
    node,
    at: optionalTime(text("at")),
    from,
    to: (to ?? Infinity) > (from ?? -Infinity) ? to : undefined,
    largest: BAND_BUDGETS.find((budget) => String(budget) === text("largest")),
    relatives: text("relatives") === "1" || undefined,
    types: types && EVENT_TYPES.filter((type) => types.includes(type)),
    only: text("only") === "1" || undefined,
  };
}

export function formatRoute(route: Route): string {
  const time = (value: Time | undefined): string | undefined =>
    value === undefined ? undefined : rfc3339(value);
  const fields: Record<keyof Route, string | number | undefined> = {
    graph: route.graph,
    community: route.community,
    node: route.node,
    at: time(route.at),
    from: time(route.from),
    to: time(route.to),
    largest: route.largest,
    relatives: route.relatives && 1,
    types: route.types?.join(",").toLowerCase(),
    only: route.only && 1,
  };
  const pairs = Object.entries(fields).flatMap(([key, value]) =>
    value === undefined ? [] : [[key, String(value)]],
  );
  return `#${new URLSearchParams(pairs).toString().replace(/%3A|%2C/g, decodeURIComponent)}`;
}
