import { h } from "../ui/dom";

/** A row of labelled values, each with a hint if it needs one. */
export function figures(
  entries: [label: string, value: string, hint?: string][],
): HTMLElement {
  return h(
    "dl.figures",
    ...entries.map(([label, value, hint]) =>
      h("div", hint ? { title: hint } : {}, h("dt", label), h("dd", value)),
    ),
  );
}
