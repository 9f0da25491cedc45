import { scaleUtc } from "d3-scale";
import type { Span } from "../model/time";
import { svg } from "../ui/dom";

export const AXIS_HEIGHT = 28;
const TICK_SPACING = 100;

const day = new Intl.DateTimeFormat("en", {
  timeZone: "UTC",
  month: "short",
  day: "numeric",
});

/** Only as precise as the tick needs. */
function label(tick: Date): string {
  const iso = tick.toISOString();
  if (iso.endsWith("-01-01T00:00:00.000Z")) return iso.slice(0, 4);
  if (iso.endsWith("T00:00:00.000Z")) return day.format(tick);
  return iso.slice(11, 23).replace(/(:00)?\.000$/, "");
}

export function drawAxis(
  { start, end }: Span,
  width: number,
  height: number,
): SVGElement[] {
  const scale = scaleUtc().domain([start, end]).range([0, width]);
  const ticks = scale
    .ticks(Math.max(2, width / TICK_SPACING))
    .flatMap((tick) => {
      const x = Math.round(scale(tick) ?? 0) + 0.5;
      const line = svg("line", {
        x1: x,
        x2: x,
        y1: AXIS_HEIGHT - 8,
        y2: height,
      });
      return x < 20 || x > width - 20
        ? [line]
        : [line, svg("text", { x, y: 13 }, label(tick))];
    });
  const top = AXIS_HEIGHT - 8;
  return [
    svg("rect", { x: width, y: top, width: "100%", height: height - top }),
    ...ticks,
  ];
}
