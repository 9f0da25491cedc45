import { min } from "d3-array";
import {
  abridged,
  type CommunityEvent,
  isMilestone,
  participants,
  sizesAfter,
  starts,
} from "./events";
import { peak, type Selection } from "./selection";
import type { Band, Progress } from "./source";
import type { Time } from "./time";

const MAX_MILESTONES = 5000;

/**
 * Carries a timeline that reaches the present on, from a watch. Its times stay
 * evenly spaced, but for the last, which moves with the clock.
 */
export class Extension {
  /** Set once a new fetch would show other communities. */
  outdated = false;
  /** Set once it has stopped, since it would grow to over twice its size. */
  full = false;

  private readonly bands: Map<number, Band>;
  private readonly step: number;
  private readonly maxPoints: number;
  private readonly smallestLeader: number;
  private nextTick: Time;

  constructor(private readonly selection: Selection) {
    const { times, bands } = selection.timeline;
    this.bands = new Map(bands.map((band) => [band.id, band]));
    this.step =
      ((times.at(-1) ?? 0) - (times[0] ?? 0)) / Math.max(1, times.length - 1);
    this.maxPoints = 2 * times.length;
    this.nextTick = times.at(-1) ?? 0;
    this.smallestLeader =
      min(
        bands.filter((band) => selection.leaders.has(band.id)),
        peak,
      ) ?? 0;
  }

  apply({ events, clock }: Progress): void {
    const { timeline } = this.selection;
    for (const event of events) {
      if (event.revision <= timeline.revision) continue;
      this.full ||=
        timeline.times.length === 0 ||
        timeline.milestones.length > 2 * MAX_MILESTONES;
      this.advance(event.time);
      if (this.full) return;
      this.record(event);
      timeline.revision = event.revision;
    }
    if (clock !== undefined) this.advance(clock);
  }

  private advance(time: Time): void {
    const { times, bands, history } = this.selection.timeline;
    if (time <= (times.at(-1) ?? Infinity)) return;
    this.full ||=
      times.length + (time - this.nextTick) / this.step > this.maxPoints;
    if (this.full) return;
    while (this.nextTick < time) {
      times.splice(-1, 1, this.nextTick, this.nextTick);
      for (const { sizes } of bands) sizes.push(sizes.at(-1) ?? 0);
      this.nextTick += this.step;
    }
    times[times.length - 1] = time;
    if (history) history.end = time;
  }

  private record(event: CommunityEvent): void {
    const { timeline, named } = this.selection;
    if (starts(event, event.community) && !this.bands.has(event.community))
      this.admit(event);
    for (const [id, size] of sizesAfter(event)) {
      const band = this.bands.get(id);
      if (band) band.sizes[band.sizes.length - 1] = size;
      else if (!named && size > this.smallestLeader) this.outdated = true;
    }
    const shown = participants(event).map((id) => this.bands.has(id));
    if (isMilestone(event.type) && shown.includes(true)) {
      timeline.milestones.push(abridged(event));
      if (shown.includes(false)) this.outdated = true;
    }
  }

  /** Gives a community that has just started a band, if one is due. */
  private admit(event: CommunityEvent): void {
    const { timeline, leaders, named, budget } = this.selection;
    const id = event.community;
    const leads = named ? leaders.has(id) : leaders.size < budget;
    const follows =
      event.related.some((parent) => leaders.has(parent)) &&
      this.bands.size < 2 * budget;
    // Only a fetch can tell whether one that returns has been counted.
    if (event.type === "RESURGE") this.outdated = true;
    if (event.type !== "RESURGE" || leads) timeline.communityCount++;
    if (!leads && !follows) return;
    if (leads) leaders.add(id);
    const band = { id, sizes: timeline.times.map(() => 0) };
    this.bands.set(id, band);
    timeline.bands.push(band);
  }
}
