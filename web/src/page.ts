// The page that shoald serves.

import { graphList } from "./server/graph_list";
import { GraphPage } from "./server/graph_page";
import { router } from "./ui/router";

let current:
  | { graph?: string; page?: GraphPage; life: AbortController }
  | undefined;

function navigate(): void {
  const { graph } = router.route;
  if (current && current.graph === graph) {
    current.page?.navigate();
    return;
  }
  current?.life.abort();
  const life = new AbortController();
  const page =
    graph === undefined ? undefined : new GraphPage(graph, life.signal);
  current = { graph, page, life };
  root.replaceChildren(...(page?.elements ?? graphList(life.signal)));
}

const root = document.body.appendChild(document.createElement("div"));
router.start(navigate);
navigate();
