// Turns a timeline into shapes: heights in pixels, at the timeline's points.

import { max, min, range, sort, sum } from "d3-array";
import { peak } from "../model/selection";
import type { Band, Timeline } from "../model/source";
import { findJunctions, type Junction, sizeAt } from "./junctions";
import { Lanes, type Levels } from "./lanes";

export interface Slice {
  index: number;
  middle: number;
  thickness: number;
}

export interface Ribbon {
  band: Band;
  /** One for each point; undefined where there is nothing to draw. */
  slices: (Slice | undefined)[];
}

export interface Layout {
  height: number;
  /** From top to bottom. */
  ribbons: Ribbon[];
  junctions: Junction[];
}

/** A band leaves its level by `offset` members to meet another. */
interface Bend {
  junction: Junction;
  offset: number;
}

const MIN_HEIGHT = 280;
const HEIGHT_PER_BAND = 17;
const MAX_PIXELS_PER_MEMBER = 8;
const MAX_THICKNESS = 120;
const MIN_THICKNESS = 1.5;
/** Over what share of the timeline a band bends. */
const BEND_SHARE = 0.045;

export function layOut(timeline: Timeline): Layout {
  const bands = timeline.bands.filter((band) => peak(band) > 0);
  const junctions = findJunctions(timeline);
  const crowd =
    max(
      range(timeline.times.length),
      (i) => bands.filter((band) => sizeAt(band, i) > 0).length,
    ) ?? 0;
  const height = Math.max(
    MIN_HEIGHT,
    Math.min(crowd * 40, 460),
    crowd * HEIGHT_PER_BAND,
  );
  const gapPixels = Math.min(18, (0.2 * height) / Math.max(1, crowd));

  // The gap is wanted in pixels, but the scale depends on the gap.
  const lanes = new Lanes(bands, junctions);
  const depth = (levels: Levels): number =>
    max(levels, ([band, level]) => level + peak(band) / 2) ?? 1;
  const fit = (levels: Levels): number =>
    Math.min(
      MAX_PIXELS_PER_MEMBER,
      MAX_THICKNESS / (max(bands, peak) ?? 1),
      height / depth(levels),
    );
  const levels = lanes.arrange(gapPixels / (0.8 * fit(lanes.arrange(0))));
  const scale = fit(levels);
  const top = (height - scale * depth(levels)) / 2;

  const bends = findBends(junctions, levels);
  const reach = BEND_SHARE * timeline.times.length;
  const ribbons = sort(levels, ([, level]) => level).map(([band, level]) => ({
    band,
    slices: trace(band, bends.get(band) ?? [], reach).map(
      (slice) =>
        slice && {
          index: slice.index,
          middle: top + scale * (level + slice.middle),
          thickness: Math.max(MIN_THICKNESS, scale * slice.thickness),
        },
    ),
  }));
  return { height, ribbons, junctions };
}

/** At a junction, the parts lie side by side, centred on the trunk's level. */
function findBends(junctions: Junction[], levels: Levels): Map<Band, Bend[]> {
  const bends = new Map(
    [...levels.keys()].map((band): [Band, Bend[]] => [band, []]),
  );
  const level = (band: Band): number => levels.get(band) ?? 0;
  for (const junction of junctions) {
    const parts = sort([junction.trunk, ...junction.branches], level);
    const total = sum(parts, (band) => sizeAt(band, junction.apart));
    const whole = sizeAt(junction.trunk, junction.together);
    let edge = -total / 2;
    for (const band of parts) {
      const size = sizeAt(band, junction.apart);
      // Parts that share members overlap, so as to fit the whole.
      const squeeze =
        total > whole ? Math.max(0, whole - size) / (total - size || 1) : 1;
      const target = level(junction.trunk) + squeeze * (edge + size / 2);
      bends.get(band)?.push({ junction, offset: target - level(band) });
      edge += size;
    }
  }
  return bends;
}

/** A band's slices, in members from its level. */
function trace(
  band: Band,
  bends: Bend[],
  reach: number,
): (Slice | undefined)[] {
  const slices = band.sizes.map((size, index) =>
    size > 0 ? { index, middle: 0, thickness: size } : undefined,
  );
  for (const { junction, offset } of bends) {
    const { apart, together } = junction;
    const direction = apart - together;
    // A bend is over before the band's next junction, which needs it in place.
    const others = bends
      .flatMap((other) => [other.junction.apart, other.junction.together])
      .map((index) => (index - apart) * direction);
    const length = Math.min(
      reach,
      min(others.filter((distance) => distance > 0)) ?? reach,
    );
    for (let distance = 0; distance < length; distance++) {
      const slice = slices[apart + direction * distance];
      if (!slice) break;
      slice.middle +=
        (offset * (1 + Math.cos((Math.PI * distance) / length))) / 2;
    }
  }
  // Each end runs on to the next point, so that it meets what it joins, and so
  // that a band of one point has a width.
  return slices.map((slice, index) => {
    const splitsOff = bends.some(
      ({ junction }) =>
        junction.together === index && junction.apart === index + 1,
    );
    const neighbour =
      slices[index - 1] ?? (splitsOff ? slices[index + 1] : undefined);
    return slice ?? (neighbour && { ...neighbour, index });
  });
}
