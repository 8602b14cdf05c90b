"""A layered drawing of what rests on what."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean

from amsproof.claims import Result
from amsproof.claims.engine import ancestors

BOX = (184, 74)
_MARGIN = 8

Slot = str | tuple[str, str, int]  # a claim, or the passage of a long edge through a layer


@dataclass(frozen=True)
class Drawing:
    width: float
    height: float
    boxes: list[tuple[Result, float, float]]  # each with its top left corner
    edges: list[str]  # SVG paths


def wrapped(title: str) -> list[str]:
    """A title in the two lines that a box has for it."""
    return textwrap.wrap(title, 26, max_lines=2, placeholder="…")


def draw(results: Sequence[Result], *, downward: bool) -> Drawing:
    """Lay out results that are in order. An edge that a longer path implies is left out."""
    depth: dict[str, int] = {}
    routes: list[list[Slot]] = []
    for result in results:
        name, parents = result.claim.id, [r for r in result.parents if r.claim.id in depth]
        depth[name] = max((depth[parent.claim.id] + 1 for parent in parents), default=0)
        implied = {above for parent in parents for above in [*ancestors(parent)][1:]}
        for start in (parent.claim.id for parent in parents if parent.claim.id not in implied):
            between = ((start, name, level) for level in range(depth[start] + 1, depth[name]))
            routes.append([start, *between, name])
    links = [link for route in routes for link in pairwise(route)]
    layers: list[list[Slot]] = [[] for _ in range(max(depth.values()) + 1)]
    for slot in dict.fromkeys([*depth, *(slot for route in routes for slot in route)]):
        layers[depth[slot] if isinstance(slot, str) else slot[2]].append(slot)

    breadth, length = BOX if downward else BOX[::-1]
    gap = 22 if downward else 44
    across: dict[Slot, float] = {}

    def size(slot: Slot) -> float:
        return breadth + 14 if isinstance(slot, str) else 22

    def centre(slot: Slot, side: int) -> float:
        linked = [
            across[link[side]] for link in links if link[1 - side] == slot and link[side] in across
        ]
        return fmean(linked) if linked else across.get(slot, 0)

    # Sweep to and fro, sorting each layer by where its neighbours lie, to undo crossings.
    for side in (0, 1, 0, 1, 0):
        for layer in layers[::-1] if side else layers:
            layer[:] = [
                layer[i] for _, i in sorted((centre(s, side), i) for i, s in enumerate(layer))
            ]
            edge = -sum(map(size, layer)) / 2
            for slot in layer:
                across[slot], edge = edge + size(slot) / 2, edge + size(slot)
    span = max(sum(map(size, layer)) for layer in layers)

    def point(slot: Slot, along: float, aside: float = 0) -> tuple[float, float]:
        level = depth[slot] if isinstance(slot, str) else slot[2]
        pair = across[slot] + span / 2 + aside, _MARGIN + level * (length + gap) + along
        return pair if downward else (pair[1], pair[0])

    def at(slot: Slot, along: float) -> str:
        return "{:.0f},{:.0f}".format(*point(slot, along))

    edges = [
        f"M{at(route[0], length)}"
        + "".join(
            f"L{at(start, length)}C{at(start, length + gap / 2)} {at(end, -gap / 2)} {at(end, -4)}"
            for start, end in pairwise(route)
        )
        + f"L{at(route[-1], -1)}"
        for route in routes
    ]
    extent = len(layers) * (length + gap) - gap + 2 * _MARGIN
    width, height = (span, extent) if downward else (extent, span)
    return Drawing(
        width, height, [(r, *point(r.claim.id, 0, -breadth / 2)) for r in results], edges
    )
