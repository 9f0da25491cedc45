"""A graph's options, and how they go into a request."""

import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from typing import Any, Literal

from ._values import refuse, to_duration, to_ttl


@dataclass(frozen=True, kw_only=True, slots=True)
class AutomaticTtl:
    """A TTL that follows each pair's own rhythm, within bounds."""

    min_ttl: timedelta | None = None
    max_ttl: timedelta | None = None


Ttl = timedelta | Literal["forever"] | AutomaticTtl
Weights = Literal["log", "sum", "binary"]
Clock = Literal["event", "wall"]


@dataclass(frozen=True, kw_only=True, slots=True)
class GraphOptions:
    """The options of `Client.create_graph`, as they are in force."""

    ttl: Ttl
    algorithm: str
    algorithm_options: dict[str, str]
    step: int | timedelta
    settle: timedelta | None
    """None if settling follows activity instead of time."""
    max_settle: timedelta | None
    weights: Weights
    min_size: int
    clock: Clock
    max_skew: timedelta | None
    retain: timedelta | None
    retain_events: int | None


def _to_graph_ttl(ttl: object, what: str) -> dict[str, Any]:
    if not isinstance(ttl, AutomaticTtl):
        return to_ttl(ttl, what)
    bounds = {"min_ttl": ttl.min_ttl, "max_ttl": ttl.max_ttl}
    return {
        "automatic": {
            name: to_duration(bound, name)
            for name, bound in bounds.items()
            if bound is not None
        }
    }


def _to_count(count: object, what: str) -> int:
    if not isinstance(count, numbers.Integral) or int(count) < 1:
        raise refuse(what, count, "which is not a positive integer")
    return int(count)


def _to_step(step: object, what: str) -> dict[str, Any]:
    if isinstance(step, timedelta):
        return {"span": to_duration(step, what)}
    return {"count": _to_count(step, what)}


def _to_choice(choices: tuple[str, ...], choice: object, what: str) -> str:
    if choice not in choices:
        raise refuse(what, choice, f"which is not one of {', '.join(choices)}")
    return str(choice).upper()


def _to_text(value: object, what: str) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def _to_settings(settings: Mapping[str, object], what: str) -> dict[str, str]:
    return {
        key: _to_text(value, what)
        for key, value in settings.items()
        if value is not None
    }


# Each option's path in a Graph message, and its conversion.
_OPTIONS: dict[str, tuple[str, Callable[[Any, str], object]]] = {
    "ttl": ("options.ttl", _to_graph_ttl),
    "algorithm": ("options.algorithm", _to_text),
    "algorithm_options": ("options.algorithm_options", _to_settings),
    "step": ("options.step", _to_step),
    "settle": ("options.settle", to_duration),
    "max_settle": ("options.max_settle", to_duration),
    "weights": ("options.weights", partial(_to_choice, ("log", "sum", "binary"))),
    "min_size": ("options.min_size", _to_count),
    "clock": ("options.clock", partial(_to_choice, ("event", "wall"))),
    "max_skew": ("options.max_skew", to_duration),
    "retain": ("retention.max_age", to_duration),
    "retain_events": ("retention.max_events", _to_count),
}


def graph_fields(options: Mapping[str, object]) -> dict[str, Any]:
    """The fields of a Graph message, for the options that are not None."""
    graph: dict[str, Any] = {}
    for name, value in options.items():
        if value is not None:
            path, convert = _OPTIONS[name]
            part, field = path.split(".")
            graph.setdefault(part, {})[field] = convert(value, name)
    return graph


def update_paths(options: Mapping[str, Any], unset: list[str]) -> list[str]:
    """The mask of an update. It names a detector's options one by one."""
    paths = []
    for name in unset:
        if name not in options:
            raise refuse("an item of unset", name, f"not one of {', '.join(options)}")
        if options[name] is not None:
            raise refuse("an item of unset", name, "which is also given a value")
        paths.append(_OPTIONS[name][0])
    for name, value in options.items():
        if value is not None:
            path = _OPTIONS[name][0]
            is_map = name == "algorithm_options"
            paths += [f"{path}.{key}" for key in value] if is_map else [path]
    return paths
