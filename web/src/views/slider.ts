import type { Span } from "../model/time";
import { h } from "../ui/dom";
import { moment } from "../ui/format";
import { router } from "../ui/router";

const STEPS = 200;

/** Chooses the time that the other panels describe, within the span in view. */
export class Slider {
  readonly element = h("input.slider", {
    type: "range",
    min: 0,
    max: STEPS,
    value: STEPS,
    "aria-label": "Time",
  });

  private span: Span = { start: 0, end: 0 };

  constructor() {
    this.element.addEventListener("input", () => {
      const { start, end } = this.span;
      const share = this.element.valueAsNumber / STEPS;
      // Rounded up, since the time before the span may not be retained.
      const time = Math.ceil(start + share * (end - start));
      router.go({ at: share === 1 ? router.route.to : time }, "replace");
    });
  }

  draw(span: Span): void {
    const { at } = router.route;
    this.span = span;
    this.element.valueAsNumber =
      at === undefined
        ? STEPS
        : Math.round((STEPS * (at - span.start)) / (span.end - span.start));
    this.element.setAttribute(
      "aria-valuetext",
      at === undefined ? "Latest" : `${moment(at)} UTC`,
    );
  }
}
