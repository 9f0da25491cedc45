// Which communities a timeline shows.

import { max } from "d3-array";
import { participants } from "./events";
import type { Band, Source, Timeline, TimelineQuery } from "./source";

export interface Selection {
  timeline: Timeline;
  /** The bands that were wanted for themselves. The rest are their relatives. */
  leaders: Set<number>;
  /** Whether the leaders were named, as opposed to being the largest. */
  named: boolean;
  /** The most leaders. As many relatives may come with them. */
  budget: number;
}

export function peak(band: Band): number {
  return max(band.sizes) ?? 0;
}

/** Fetches the leaders with their relatives, so that merges have two sides. */
export async function select(
  source: Source,
  query: TimelineQuery,
): Promise<Selection> {
  const { budget } = query;
  const withRelatives = (communities: number[]): Promise<Timeline> =>
    source.timeline({ ...query, communities, budget: 2 * budget });

  if (query.communities.length > 0) {
    const named = query.communities.slice(-2 * budget);
    return {
      timeline: await withRelatives(named),
      leaders: new Set(named),
      named: true,
      budget,
    };
  }
  const largest = await source.timeline(query);
  const leaders = new Set(largest.bands.map((band) => band.id));
  const whole = largest.milestones
    .flatMap(participants)
    .every((id) => leaders.has(id));
  return {
    timeline: whole ? largest : await withRelatives([...leaders]),
    leaders,
    named: false,
    budget,
  };
}
