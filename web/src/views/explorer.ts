import type { Progress, Source } from "../model/source";
import { h } from "../ui/dom";
import { router } from "../ui/router";
import { CommunityPanel } from "./community";
import { FeedPanel } from "./feed";
import { NodePanel } from "./node";
import { changeDetector, type Panel } from "./panel";
import { RankingPanel } from "./ranking";
import { TimelinePanel } from "./timeline";

/** The views of one graph: timeline and feed, beside a panel for the selection. */
export class Explorer {
  readonly element: HTMLElement;

  private readonly life = new AbortController();
  private readonly timeline: TimelinePanel;
  private readonly feed: Panel;
  private readonly selectionChanged = changeDetector(() => [
    router.route.community,
    router.route.node,
  ]);
  private sideLife = new AbortController();
  private side: Panel;

  constructor(private readonly source: Source) {
    this.timeline = new TimelinePanel(source, this.life.signal);
    this.feed = new FeedPanel(source, this.life.signal);
    this.side = this.openSide();
    this.element = h(
      "div.explorer",
      this.timeline.element,
      this.side.element,
      this.feed.element,
    );
    addEventListener("keydown", press, { signal: this.life.signal });
  }

  reload(): void {
    for (const panel of this.panels()) panel.reload();
  }

  navigate(): void {
    if (this.selectionChanged()) {
      const old = this.side.element;
      const hadFocus = old.contains(document.activeElement);
      this.side = this.openSide();
      old.replaceWith(this.side.element);
      this.side.reload();
      if (hadFocus || !(this.side instanceof RankingPanel))
        this.side.element.querySelector("h2")?.focus();
    }
    for (const panel of this.panels()) panel.navigate();
  }

  progress(progress: Progress): void {
    for (const panel of this.panels()) panel.progress(progress);
  }

  close(): void {
    this.life.abort();
    this.sideLife.abort();
  }

  private panels(): Panel[] {
    return [this.timeline, this.side, this.feed];
  }

  private openSide(): Panel {
    this.sideLife.abort();
    this.sideLife = new AbortController();
    const { signal } = this.sideLife;
    const { community, node } = router.route;
    if (community !== undefined)
      return new CommunityPanel(this.source, community, signal);
    if (node === undefined) return new RankingPanel(this.source, signal);
    return new NodePanel(this.source, node, signal, (stays) =>
      this.timeline.trace(node, stays),
    );
  }
}

function press(event: KeyboardEvent): void {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (
    event.target instanceof Element &&
    event.target.matches("[type=search], dialog *")
  )
    return;
  if (event.key === "/") {
    event.preventDefault();
    document.querySelector<HTMLInputElement>("#search")?.select();
    document.getElementById("search")?.focus();
  } else if (event.key === "Escape") {
    router.go({ community: undefined });
  }
}
