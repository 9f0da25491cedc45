import { sort } from "d3-array";
import { ends } from "../model/events";
import type { Neighbor, Progress, Source, Stay } from "../model/source";
import { empty, h, joined, name, show } from "../ui/dom";
import { count, decimal } from "../ui/format";
import { Loader } from "../ui/loader";
import { link } from "../ui/router";
import { detailHeader, type Panel, REFRESH_MS } from "./panel";
import { communityLink, nodeLink, timeLink } from "./phrases";

const MAX_STAYS = 200;
const MAX_PARTNERS = 10;

function table(headings: string[], rows: HTMLElement[]): HTMLElement {
  return h(
    "table",
    h(
      "thead",
      h("tr", ...headings.map((text) => h("th", { scope: "col" }, text))),
    ),
    h("tbody", ...rows),
  );
}

function stayRow({ community, joined, left, merged }: Stay): HTMLElement {
  return h(
    "tr",
    h("td", communityLink(community)),
    h(
      "td",
      joined === undefined ? "before the history kept" : timeLink(joined),
    ),
    h(
      "td",
      left === undefined ? "still a member" : timeLink(left),
      merged && h("div.muted", "by a merge"),
    ),
  );
}

function partnerRow({ name, weight, communities }: Neighbor): HTMLElement {
  return h(
    "tr",
    h("td", nodeLink(name)),
    h("td", ...joined(communities.map(communityLink), " ")),
    h("td", decimal(weight)),
  );
}

/** Where a node has belonged, and with whom it deals. */
export class NodePanel implements Panel {
  readonly element: HTMLElement;

  private readonly history = h("div.stays", h("p.muted", "Searching…"));
  private readonly partners = h("div");
  private readonly loader: Loader;
  private homes: number[] = [];

  constructor(
    private readonly source: Source,
    private readonly node: string,
    private readonly signal: AbortSignal,
    private readonly found: (stays: Stay[]) => void,
  ) {
    this.loader = new Loader(() => this.load(), signal);
    this.element = h(
      "section.card.side#node",
      detailHeader("Node ", name(node)),
      this.loader.problem,
      this.history,
      this.partners,
    );
  }

  reload(): void {
    this.loader.request();
  }

  navigate(): void {
    // It shows all of the history, whatever the slider says.
  }

  progress({ events }: Progress): void {
    const moved = events.some(
      (event) =>
        event.added.includes(this.node) ||
        event.removed.includes(this.node) ||
        this.homes.some((id) => ends(event, id)),
    );
    if (moved) this.loader.refresh(REFRESH_MS);
  }

  private async load(): Promise<void> {
    const stays = sort(
      await this.source.stays(this.node),
      (stay) => stay.joined ?? -Infinity,
    );
    if (this.signal.aborted) return;
    this.homes = stays
      .filter((stay) => stay.left === undefined)
      .map((stay) => stay.community);
    this.found(stays);
    this.drawStays(stays);
    // Only a member is sure to have edges. For another, the request could fail.
    const live =
      this.homes.length > 0
        ? await this.source.live?.neighbors(this.node)
        : undefined;
    const heaviest = sort(
      live?.neighbors ?? [],
      (neighbor) => -neighbor.weight,
    ).slice(0, MAX_PARTNERS);
    show(
      this.partners,
      live &&
        h(
          "h3",
          `Closest partners, of ${live.complete ? "" : "the first "}${count(live.neighbors.length)}`,
        ),
      live && table(["Node", "In", "Weight"], heaviest.map(partnerRow)),
    );
  }

  private drawStays(stays: Stay[]): void {
    if (stays.length === 0) {
      const id = /^#?([1-9]\d{0,14})$/.exec(this.node)?.[1];
      const offer =
        id !== undefined &&
        link({ community: Number(id) }, `Open community #${id} instead`);
      show(
        this.history,
        empty(
          "No community has held this node",
          "The name must match exactly, in case and spaces too. ",
          offer,
        ),
      );
      return;
    }
    show(
      this.history,
      h(
        "p",
        ...(this.homes.length > 0
          ? ["A member of ", ...joined(this.homes.map(communityLink)), "."]
          : ["No longer in any community."]),
      ),
      h("h3", "Where it has belonged"),
      table(
        ["In", "Joined", "Left"],
        stays.slice(-MAX_STAYS).reverse().map(stayRow),
      ),
      stays.length > MAX_STAYS &&
        h(
          "p.muted",
          `The latest ${MAX_STAYS} of ${count(stays.length)} stays.`,
        ),
    );
  }
}
