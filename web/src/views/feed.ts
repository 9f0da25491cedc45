import {
  abridged,
  type CommunityEvent,
  EVENT_TYPES,
  type EventFilter,
  isMilestone,
  passes,
} from "../model/events";
import type { EventPage, Progress, Source } from "../model/source";
import { button, empty, h, name, show } from "../ui/dom";
import { moment } from "../ui/format";
import { Loader } from "../ui/loader";
import { router } from "../ui/router";
import { changeDetector, type Panel } from "./panel";
import { eventRow, typeLabel } from "./phrases";

const PAGE_SIZE = 30;
const MAX_ROWS = 600;
const REDRAW_MS = 250;

function currentFilter(): EventFilter {
  const {
    types = EVENT_TYPES.filter(isMilestone),
    only,
    community,
    node,
  } = router.route;
  return only ? { types, community, node } : { types };
}

/** The events up to the slider's time, the latest first. */
export class FeedPanel implements Panel {
  readonly element: HTMLElement;

  private readonly boxes = new Map(
    EVENT_TYPES.map((type) => [
      type,
      h("input", { type: "checkbox", value: type }),
    ]),
  );
  private readonly only = h("input", { type: "checkbox" });
  private readonly subject = h("span");
  private readonly onlyLabel = h("label.toggle", this.only, this.subject);
  private readonly caption = h("p.caption");
  private readonly list = h("ol.events");
  private readonly remark = h("div");
  private readonly more = button("Show older events", () => this.showOlder());
  private readonly loader: Loader;
  private readonly queryChanged = changeDetector(() => [
    currentFilter(),
    router.route.at,
  ]);

  /** What was fetched. Unset while a fetch for another query is due. */
  private page?: EventPage;
  /** What the watch has brought, the latest first. */
  private news: CommunityEvent[] = [];
  /** Counts the reloads, so that a fetch can tell that it has been overtaken. */
  private generation = 0;
  private limit = PAGE_SIZE;
  private redrawTimer?: number;

  constructor(
    private readonly source: Source,
    signal: AbortSignal,
  ) {
    this.loader = new Loader(() => this.load(), signal);
    const chips = [...this.boxes].map(([type, box]) =>
      h("label.toggle", box, typeLabel(type)),
    );
    const controls = h(
      "div.controls",
      { role: "group", "aria-label": "Filter the events" },
      this.onlyLabel,
      ...chips,
    );
    controls.addEventListener("change", () => {
      router.go(
        {
          types: EVENT_TYPES.filter((type) => this.boxes.get(type)?.checked),
          only: this.only.checked || undefined,
        },
        "replace",
      );
    });
    this.more.hidden = true;
    this.element = h(
      "section.card#feed",
      h("header", h("h2", "Events"), this.caption, controls),
      this.loader.problem,
      this.list,
      this.remark,
      this.more,
    );
    this.navigate();
  }

  reload(): void {
    this.generation++;
    this.page = undefined;
    this.news = [];
    this.loader.request();
  }

  navigate(): void {
    const { only = false, community, node, at } = router.route;
    for (const [type, box] of this.boxes)
      box.checked = currentFilter().types.includes(type);
    this.only.checked = only;
    this.onlyLabel.hidden = community === undefined && node === undefined;
    this.subject.replaceChildren("Only ", name(node ?? `#${community ?? ""}`));
    this.caption.textContent = at === undefined ? "" : `Up to ${moment(at)}`;
    if (this.queryChanged()) {
      this.limit = PAGE_SIZE;
      this.reload();
    }
  }

  progress({ events }: Progress): void {
    const filter = currentFilter();
    const matches = events.filter(
      (event) =>
        event.time <= (router.route.at ?? Infinity) && passes(event, filter),
    );
    if (matches.length === 0) return;
    this.news = [
      ...matches.slice(-MAX_ROWS).map(abridged).reverse(),
      ...this.news,
    ].slice(0, MAX_ROWS);
    this.redrawTimer ??= setTimeout(() => this.draw(), REDRAW_MS);
  }

  private known({ revision, events }: EventPage): CommunityEvent[] {
    return [
      ...this.news.filter((event) => event.revision > revision),
      ...events,
    ];
  }

  private showOlder(): void {
    this.limit = Math.min(this.limit + PAGE_SIZE, MAX_ROWS);
    this.loader.request();
  }

  private async load(): Promise<void> {
    const filter = currentFilter();
    const { at } = router.route;
    const { page, generation } = this;
    if (filter.types.length === 0) {
      this.page = { revision: 0, events: [] };
    } else if (!page) {
      const first = await this.source.events(filter, this.limit, at);
      if (generation === this.generation) this.page = first;
    } else if (page.next && this.known(page).length < this.limit) {
      const older = await this.source.events(filter, PAGE_SIZE, at, page.next);
      page.events.push(...older.events);
      page.next = older.next;
    }
    this.draw();
  }

  private draw(): void {
    clearTimeout(this.redrawTimer);
    this.redrawTimer = undefined;
    if (!this.page) return;
    const events = this.known(this.page);
    const hasMore = events.length > this.limit || this.page.next !== undefined;
    show(this.list, ...events.slice(0, this.limit).map(eventRow));
    show(
      this.remark,
      events.length === 0 &&
        empty(
          hasMore
            ? "No recent event passes this filter"
            : "No event passes this filter",
        ),
      hasMore &&
        this.limit === MAX_ROWS &&
        h("p.muted", "For older events, click the time of the last one."),
    );
    this.more.hidden = !hasMore || this.limit === MAX_ROWS;
  }
}
