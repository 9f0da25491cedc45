import { type CommunityEvent, ends, starts } from "./events";
import { MICROSECOND, type Time } from "./time";

/** Where a community stands at some time. */
export interface Standing {
  /** The event that ended it, if it is over. */
  ended?: CommunityEvent;
  /** The event that will start it, if it is yet to come. */
  coming?: CommunityEvent;
  /** The nearest time at which it has members. Null if there is none. */
  seenAt: Time | undefined | null;
}

export function standing(
  id: number,
  lineage: CommunityEvent[],
  at: Time | undefined,
): Standing {
  const turns = lineage.filter((event) => starts(event, id) || ends(event, id));
  const past = turns.filter((event) => event.time <= (at ?? Infinity));
  const [latest, previous, next] = [
    past.at(-1),
    past.at(-2),
    turns[past.length],
  ];
  if (latest && ends(latest, id)) {
    return {
      ended: latest,
      seenAt: previous?.time === latest.time ? null : latest.time - MICROSECOND,
    };
  }
  if (!latest && next && starts(next, id)) {
    return {
      coming: next,
      seenAt: turns[1]?.time === next.time ? null : next.time,
    };
  }
  return { seenAt: at };
}
