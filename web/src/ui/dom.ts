// Building elements. Strings only ever become text, never markup.

export type Child = Node | string | false | undefined;
type Attributes = Record<string, string | number>;
type Tag = keyof HTMLElementTagNameMap;

function present(children: Child[]): (Node | string)[] {
  return children.filter((child) => child !== false && child !== undefined);
}

function fill<E extends Element>(
  element: E,
  selector: string,
  parts: (Child | Attributes)[],
): E {
  for (const [, mark, word = ""] of selector.matchAll(/([.#])([\w-]+)/g)) {
    if (mark === "#") element.id = word;
    else element.classList.add(word);
  }
  for (const part of parts) {
    if (typeof part === "string" || part instanceof Node) element.append(part);
    else if (part)
      for (const [key, value] of Object.entries(part))
        element.setAttribute(key, String(value));
  }
  return element;
}

/** An HTML element, as in h("p.muted", { title: "A hint" }, "Some text"). */
export function h<T extends Tag>(
  selector: T | `${T}.${string}` | `${T}#${string}`,
  ...parts: (Child | Attributes)[]
): HTMLElementTagNameMap[T] {
  return fill(
    document.createElement(selector.replace(/[.#].*/, "") as T),
    selector,
    parts,
  );
}

/** As `h`, for SVG. */
export function svg(
  selector: string,
  ...parts: (Child | Attributes)[]
): SVGElement {
  return fill(
    document.createElementNS(
      "http://www.w3.org/2000/svg",
      selector.replace(/[.#].*/, ""),
    ),
    selector,
    parts,
  );
}

/** How each child of `show` looked when it was new. */
const looks = new WeakMap<Element, string>();

/**
 * Makes these the children of `parent`. A child that looks the same as before
 * stays in place, so that an update disturbs no click, focus or selected text.
 */
export function show(
  parent: Element,
  ...children: (Element | false | undefined)[]
): void {
  const focused = parent.contains(document.activeElement)
    ? document.activeElement
    : null;
  const old = new Map(
    Array.from(parent.children, (child) => [looks.get(child), child]),
  );
  const wanted = children.flatMap((child) => {
    if (!child) return [];
    const look = child.outerHTML;
    const same = old.get(look);
    old.delete(look);
    looks.set(child, look);
    return [same ?? child];
  });
  const kept = new Set<Node>(wanted);
  for (const child of [...parent.childNodes])
    if (!kept.has(child)) child.remove();
  wanted.forEach((child, index) => {
    if (parent.children[index] !== child)
      parent.insertBefore(child, parent.children[index] ?? null);
  });
  if (focused instanceof HTMLElement && focused !== document.activeElement) {
    const twin = [...parent.querySelectorAll("a")].find(
      (one) => one.dataset.go === focused.dataset.go,
    );
    twin?.focus({ preventScroll: true });
  }
}

/** A user's text, kept from reordering what is around it. */
export function name(text: string): HTMLElement {
  return h("bdi", text);
}

export function joined(items: Child[], separator = ", "): Child[] {
  return present(items).flatMap((item, index) =>
    index > 0 ? [separator, item] : [item],
  );
}

export function button(
  label: string,
  action: () => void,
  description?: string,
): HTMLButtonElement {
  const element = h(
    "button",
    { type: "button" },
    description ? { title: description, "aria-label": description } : {},
    label,
  );
  element.addEventListener("click", action);
  return element;
}

export function empty(title: string, ...advice: Child[]): HTMLElement {
  return h(
    "div.empty",
    h("strong", title),
    advice.length > 0 && h("p", ...advice),
  );
}

export function notice(text: string): HTMLElement {
  return h("p.notice", text);
}

/** Gives an element the colour that a community has for life. */
export function tinted<E extends HTMLElement | SVGElement>(
  element: E,
  community: number,
): E {
  const goldenAngle = 137.508;
  element.classList.add("tinted");
  element.style.setProperty(
    "--hue",
    ((110 + community * goldenAngle) % 360).toFixed(0),
  );
  element.style.setProperty("--shade", String((community % 3) - 1));
  return element;
}
