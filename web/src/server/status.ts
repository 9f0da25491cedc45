import { h, notice, show } from "../ui/dom";
import type { Connection } from "./follower";

const LABELS: Record<Connection, string> = {
  connecting: "Connecting",
  live: "Live",
  skipping: "Catching up",
  paused: "Paused",
  missing: "No such graph",
  lost: "Disconnected",
  refused: "Not live",
};

/** The state of the connection: a word for the masthead, and a banner if it is bad. */
export class Status {
  readonly pill = h("span.status", { role: "status" });
  readonly banner = h("div", { role: "alert" });
  state: Connection = "connecting";

  set(state: Connection, reason = ""): void {
    this.state = state;
    this.pill.dataset.state = state;
    show(this.pill, h("span", LABELS[state]));
    show(
      this.banner,
      state === "lost" &&
        notice(
          "The server cannot be reached, so what you see may be out of date. Trying again…",
        ),
      state === "refused" && notice(`${reason} Trying again…`),
    );
  }
}
