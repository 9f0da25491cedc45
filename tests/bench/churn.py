"""A stream in which no name outlives a TTL or two."""

import random

TTL_SECONDS = 1000
START = 1_600_000_000
GROUP_SIZE = 20
INTERACTIONS_PER_NODE = 5


class Churn:
    """Groups whose every member is replaced by a new name once in each TTL.

    In every other group that happens all at once, so it dies and another is born.
    One interaction in 20 is between groups.
    """

    def __init__(self, groups: int) -> None:
        rng = random.Random(1)
        nodes = groups * GROUP_SIZE
        turns = [rng.randrange(TTL_SECONDS) for _ in range(nodes)]
        for node in range(nodes):
            if node // GROUP_SIZE % 2 == 0:
                turns[node] = turns[node - node % GROUP_SIZE]

        def name(node: int, second: int) -> str:
            return f"{'NEW' if second >= turns[node] else 'OLD'}-{node}"

        self.rows_per_ttl = nodes * INTERACTIONS_PER_NODE
        lines = ["source,target,time\n"]
        for row in range(self.rows_per_ttl):
            second = row * TTL_SECONDS // self.rows_per_ttl
            base = rng.randrange(groups) * GROUP_SIZE
            a, b = rng.sample(range(base, base + GROUP_SIZE), 2)
            if rng.random() < 0.05:
                b = rng.randrange(nodes)
            lines.append(f"{name(a, second)},{name(b, second)},TTL{second:03}\n")
        self._pattern = "".join(lines)

    def rows(self, ttl: int) -> str:
        """The CSV of one TTL, counted from 0."""
        text = self._pattern.replace("TTL", str(START // TTL_SECONDS + ttl))
        return text.replace("NEW", f"{ttl + 1:03}").replace("OLD", f"{ttl:03}")
