"""Reads /metrics as a scraper would."""

import functools
import re
import urllib.request

from shoald import PATIENCE


class Scrape:
    """One reading of a server's metrics."""

    def __init__(self, server, token=None):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        request = urllib.request.Request(f"{server.url}/metrics", headers=headers)
        with urllib.request.urlopen(request, timeout=PATIENCE) as reply:
            self.text = reply.read().decode()

    @functools.cached_property
    def samples(self):
        return [
            (name, dict(re.findall(r'(\w+)="([^"]*)"', labels)), float(value))
            for name, labels, value in re.findall(
                r"^(\w+)(\{.*\})? (\S+)$", self.text, re.MULTILINE
            )
        ]

    def _select(self, name, **wanted):
        return [
            (labels, value)
            for found, labels, value in self.samples
            if found == name and wanted.items() <= labels.items()
        ]

    def of_server(self, name):
        [(_, value)] = self._select(name)
        return value

    def __call__(self, name, graph="g", **labels):
        """The one value of shoal_graph_NAME."""
        [(_, value)] = self._select(f"shoal_graph_{name}", graph=graph, **labels)
        return value

    def by(self, label, name, graph="g"):
        series = self._select(f"shoal_graph_{name}", graph=graph)
        return {labels[label]: value for labels, value in series}

    def graphs(self):
        return {labels["graph"] for _, labels, _ in self.samples if "graph" in labels}
