import { event as gesture, select } from "d3-selection";
import { zoom, zoomIdentity, zoomTransform } from "d3-zoom";

/** The part of the present view to show next: 0 is its left edge and 1 its right. */
export type Reframe = (from: number, to: number) => void;

export const MOVES = {
  in: [0.25, 0.75],
  out: [-0.5, 1.5],
  earlier: [-0.2, 0.8],
  later: [0.2, 1.2],
  all: [-Infinity, Infinity],
} as const;

/** Dragging, pinching and Ctrl with the wheel. The wheel alone scrolls the page. */
export function onGestures(element: Element, reframe: Reframe): void {
  let previous = zoomIdentity;
  const behaviour = zoom()
    .clickDistance(4)
    .filter(() => {
      const input = gesture as Event;
      if (input instanceof WheelEvent) return input.ctrlKey || input.metaKey;
      return input instanceof MouseEvent
        ? input.button === 0
        : (input as TouchEvent).touches.length > 1;
    })
    .on("zoom", () => {
      const next = zoomTransform(element);
      const width = element.clientWidth;
      const before = (x: number): number =>
        previous.applyX(next.invertX(x)) / width;
      const [from, to] = [before(0), before(width)];
      previous = next;
      reframe(from, to);
    });
  select(element)
    .call(behaviour)
    .on("dblclick.zoom", null)
    .style("touch-action", "pan-y");
}
