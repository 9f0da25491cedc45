import { type Child, h } from "../ui/dom";
import { router } from "../ui/router";

export function masthead(...children: Child[]): HTMLElement {
  return h("header.masthead", ...children);
}

export function searchForm(): HTMLElement {
  const input = h("input#search", {
    type: "search",
    placeholder: "Find a node by its name  ( / )",
    "aria-label": "Find a node by its exact name",
    "aria-keyshortcuts": "/",
    autocomplete: "off",
    spellcheck: "false",
    dir: "auto",
  });
  const form = h("form", input);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    router.go({ node: input.value || undefined });
  });
  return h("search", form);
}
