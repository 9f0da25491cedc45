// Gives each band a level at which it runs straight, so that a change in one
// does not shake the others. Levels are in members, and grow downwards.

import { greatest, least, max, min, sum } from "d3-array";
import { peak } from "../model/selection";
import type { Band } from "../model/source";
import type { Junction } from "./junctions";

export type Levels = Map<Band, number>;
type Interval = [number, number];

/** A band claims its room this many points early and late, for its bends. */
const MARGIN = 3;

export class Lanes {
  private readonly claims = new Map<Band, number[]>();
  private readonly relatives = new Map<Band, Band[]>();
  private readonly clearances = new Map<Band, Map<Band, number>>();
  private readonly families: Band[][] = [];

  constructor(bands: Band[], junctions: Junction[]) {
    for (const band of bands) {
      this.claims.set(
        band,
        band.sizes.map(
          (size, i) =>
            size ||
            (max(band.sizes.slice(Math.max(0, i - MARGIN), i + MARGIN + 1)) ??
              0),
        ),
      );
      this.relatives.set(band, []);
      this.clearances.set(band, new Map());
    }
    for (const { trunk, branches } of junctions) {
      for (const branch of branches) {
        this.relatives.get(trunk)?.push(branch);
        this.relatives.get(branch)?.push(trunk);
      }
    }
    const seen = new Set<Band>();
    for (const band of bands) {
      if (seen.has(band)) continue;
      const family = new Set([band]);
      for (const member of family)
        for (const relative of this.relatives.get(member) ?? [])
          family.add(relative);
      for (const member of family) seen.add(member);
      this.families.push([...family]);
    }
  }

  /** Packs the families from the top, the oldest first, with `gap` between bands. */
  arrange(gap: number): Levels {
    const levels: Levels = new Map();
    for (const family of this.families) {
      const shape = this.arrangeFamily(family, gap);
      const top = min(shape, ([band, level]) => level - peak(band) / 2) ?? 0;
      const taken = [...shape].flatMap(([band, level]) =>
        this.taken(band, levels, 1.5 * gap).map(
          ([from, to]): Interval => [from - level, to - level],
        ),
      );
      const shift = nextFree(-top, taken);
      for (const [band, level] of shape) levels.set(band, level + shift);
    }
    return levels;
  }

  /** Places the most closely tied band next, as near to its relatives as it fits. */
  private arrangeFamily(family: Band[], gap: number): Levels {
    const levels: Levels = new Map();
    const waiting = new Map(family.map((band) => [band, sum(band.sizes)]));
    const anchors = (band: Band): number[] =>
      (this.relatives.get(band) ?? []).flatMap(
        (other) => levels.get(other) ?? [],
      );
    for (;;) {
      // Brief bands go first, so that they lie inside those that outlast them.
      const next =
        levels.size === 0
          ? greatest(waiting, ([, area]) => area)
          : least(
              [...waiting].filter(([band]) => anchors(band).length > 0),
              ([, area]) => area,
            );
      if (!next) return levels;
      const [band] = next;
      const near = anchors(band);
      const wish = sum(near) / Math.max(1, near.length);
      const taken = this.taken(band, levels, gap);
      const below = nextFree(wish, taken);
      const above = -nextFree(
        -wish,
        taken.map(([from, to]) => [-to, -from]),
      );
      levels.set(band, below - wish <= wish - above ? below : above);
      waiting.delete(band);
    }
  }

  /** The levels at which `band` would touch one that is placed. */
  private taken(band: Band, placed: Levels, gap: number): Interval[] {
    return [...placed].flatMap(([other, level]): Interval[] => {
      const clearance = this.clearance(band, other);
      return clearance > 0
        ? [[level - clearance - gap, level + clearance + gap]]
        : [];
    });
  }

  /** How far apart two levels must be; zero if the bands never coexist. */
  private clearance(a: Band, b: Band): number {
    let clearance = this.clearances.get(a)?.get(b);
    if (clearance === undefined) {
      const others = this.claims.get(b) ?? [];
      clearance =
        max(this.claims.get(a) ?? [], (size, i) =>
          size && others[i] ? (size + others[i]) / 2 : 0,
        ) ?? 0;
      this.clearances.get(a)?.set(b, clearance);
    }
    return clearance;
  }
}

/** The least level from `start` on that lies inside no interval. */
function nextFree(start: number, taken: Interval[]): number {
  let level = start;
  for (const [from, to] of [...taken].sort((a, b) => a[0] - b[0])) {
    if (from < level && level < to) level = to;
  }
  return level;
}
