import { type Child, h } from "./dom";
import { formatRoute, parseRoute, type Route } from "./route";

/** Browsers limit how often the address may change, and a drag would exceed it. */
const ADDRESS_DELAY_MS = 300;

/** Holds the route, and keeps it and the address bar in step. */
class Router {
  route = parseRoute(location.hash);

  private changed?: () => void;
  private timer?: number;

  start(changed: () => void): void {
    this.changed = changed;
    addEventListener("popstate", () => {
      clearTimeout(this.timer);
      this.route = parseRoute(location.hash);
      changed();
    });
    // A link learns its whole address just before it can be copied.
    for (const type of ["pointerover", "focusin"]) {
      addEventListener(type, (event) => {
        const anchor = anchorOf(event);
        anchor?.setAttribute("href", formatRoute(this.after(unpack(anchor))));
      });
    }
    addEventListener("click", (event) => {
      const anchor = anchorOf(event);
      if (!anchor || event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      this.go(unpack(anchor));
    });
  }

  /** Changes the fields that `change` has. With "replace", Back skips the change. */
  go(change: Route, mode: "push" | "replace" = "push"): void {
    const before = formatRoute(this.route);
    this.route = this.after(change);
    const address = formatRoute(this.route);
    if (address === before) return;
    clearTimeout(this.timer);
    if (mode === "push") {
      history.replaceState(null, "", before);
      history.pushState(null, "", address);
    } else {
      this.timer = setTimeout(
        () => history.replaceState(null, "", address),
        ADDRESS_DELAY_MS,
      );
    }
    this.changed?.();
  }

  private after(change: Route): Route {
    if ("graph" in change) return change;
    // A community and a node are not selected at once.
    const selects = "community" in change || "node" in change;
    return {
      ...this.route,
      ...(selects && { community: undefined, node: undefined }),
      ...change,
    };
  }
}

export const router = new Router();

// JSON has no undefined, which in a change means to clear the field.
function pack(change: Route): string {
  return JSON.stringify(change, (_, value: unknown) => value ?? null);
}

function anchorOf({ target }: Event): Element | null {
  return target instanceof Element ? target.closest("a[data-go]") : null;
}

function unpack(anchor: Element): Route {
  const text = anchor.getAttribute("data-go") ?? "{}";
  return Object.fromEntries(
    Object.entries(JSON.parse(text) as object).map(([key, value]) => [
      key,
      value ?? undefined,
    ]),
  );
}

/** The attributes of a link that changes the route. */
export function linkTo(change: Route): Record<string, string> {
  return {
    href: formatRoute({ graph: router.route.graph, ...change }),
    "data-go": pack(change),
  };
}

export function link(change: Route, ...children: Child[]): HTMLAnchorElement {
  return h("a", linkTo(change), ...children);
}
