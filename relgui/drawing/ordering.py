"""Orders the states within each layer of a layout, so that few arrows cross."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from random import Random
from statistics import fmean

import numpy as np

_MOST_LINKS_POLISHED = 200


def untangled(layers: Sequence[Sequence[int]], links: Iterable[tuple[int, int]]) -> list[list[int]]:
    """Barycentre sweeps and then swaps of neighbours, from several seeded starts."""
    layer_of = {node: number for number, layer in enumerate(layers) for node in layer}
    pairs = sorted({(a, b) if layer_of[a] < layer_of[b] else (b, a) for a, b in links})
    pairs = [(a, b) for a, b in pairs if layer_of[a] != layer_of[b]]
    before: dict[int, list[int]] = defaultdict(list)
    after: dict[int, list[int]] = defaultdict(list)
    for a, b in pairs:
        after[a].append(b)
        before[b].append(a)
    order = [list(layer) for layer in layers]
    if len(pairs) > _MOST_LINKS_POLISHED or all(len(layer) == 1 for layer in layers):
        _sweep(order, before, after)
        return order

    ends = np.array(pairs).reshape(-1, 2)
    best, fewest = [list(layer) for layer in order], _cost(order, ends)
    random = Random(0)
    for _ in range(6):
        _sweep(order, before, after)
        cost = _swap_neighbours(order, ends)
        if cost < fewest - 1e-9:
            best, fewest = [list(layer) for layer in order], cost
        for layer in order:
            random.shuffle(layer)
    return best


def _heights(order: Sequence[Sequence[int]]) -> dict[int, float]:
    return {node: rank - (len(layer) - 1) / 2 for layer in order for rank, node in enumerate(layer)}


def _sweep(
    order: list[list[int]], before: dict[int, list[int]], after: dict[int, list[int]]
) -> None:
    heights = _heights(order)
    for layers, around in [(order, before), (order[::-1], after)] * 2 + [(order, before)]:
        for layer in layers:
            pull = {node: fmean(heights[n] for n in around[node] or [node]) for node in layer}
            layer.sort(key=pull.__getitem__)
            heights |= _heights([layer])


def _cost(order: Sequence[Sequence[int]], ends: np.ndarray) -> float:
    """The crossings of straight links, and a little for their slant."""
    heights = _heights(order)
    places = {node: complex(x, heights[node]) for x, layer in enumerate(order) for node in layer}
    start, end = (np.array([places[node] for node in side], complex) for side in ends.T.tolist())
    along = (end - start).conj()[:, None]
    straddles = (along * (start - start[:, None])).imag * (along * (end - start[:, None])).imag < 0
    return float((straddles & straddles.T).sum() / 2 + 0.01 * ((end - start).imag ** 2).sum())


def _swap_neighbours(order: list[list[int]], ends: np.ndarray) -> float:
    cost = _cost(order, ends)
    for _ in range(4):
        earlier = cost
        for layer in order:
            for at in range(len(layer) - 1):
                layer[at], layer[at + 1] = layer[at + 1], layer[at]
                if (tried := _cost(order, ends)) < cost - 1e-9:
                    cost = tried
                else:
                    layer[at], layer[at + 1] = layer[at + 1], layer[at]
        if cost == earlier:
            break
    return cost
