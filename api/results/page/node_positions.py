"""Where to put the nodes of a network that has no coordinates."""

from __future__ import annotations

import numpy as np

from nrl.models.arrays import Floats, Ints

MOST_ON_A_CIRCLE = 12
_ROUNDS = 80
_LEAST_DISTANCE = 0.14


def node_positions(links: Ints, count: int) -> Floats:
    """(count, 2), within -1 to 1, with linked nodes near each other. links: (links, 2).

    A few nodes stand on a circle, where no link runs through a node. More are placed by stress
    majorisation (Gansner, Koren and North, 2004), started from classical scaling.
    """
    hops = _hops(links[:, 0], links[:, 1], count)
    centring = np.eye(count) - 1 / count
    sizes, directions = np.linalg.eigh(-centring @ hops**2 @ centring / 2)
    points = directions[:, :-3:-1] * np.sqrt(np.abs(sizes[:-3:-1]))
    if count <= MOST_ON_A_CIRCLE:
        is_complete = hops.max() <= 1
        turn = np.argsort(np.argsort(np.arctan2(points[:, 1], points[:, 0]), kind="stable"))
        return _circle(count)[np.arange(count) if is_complete else turn]
    points = points + _circle(count) / 10  # parts the nodes that have the same neighbours
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    for _ in range(_ROUNDS):
        distances = np.linalg.norm(points[:, None] - points, axis=2)
        pulls = np.divide(weights * hops, distances, out=np.zeros_like(hops), where=distances > 0)
        points = inverse @ (np.diag(pulls.sum(axis=1)) - pulls) @ points
    return _stretched(_parted(_stretched(points)))


def _stretched(points: Floats) -> Floats:
    return 2 * (points - points.min(axis=0)) / np.ptp(points, axis=0) - 1


def _parted(points: Floats) -> Floats:
    """Push apart the nodes that lie so close that their labels would overlap."""
    for _ in range(_ROUNDS // 4):
        offsets = points[:, None] - points
        distances = np.linalg.norm(offsets, axis=2)
        overlap = np.maximum(_LEAST_DISTANCE - distances, 0)
        push = np.divide(overlap, 2 * distances, out=np.zeros_like(overlap), where=distances > 0)
        points = points + (push[:, :, None] * offsets).sum(axis=1)
    return points


def _circle(count: int) -> Floats:
    angles = np.pi * (2 * np.arange(count) - 1) / count
    return np.column_stack([np.sin(angles), -np.cos(angles)])


def _hops(tails: Ints, heads: Ints, count: int) -> Floats:
    """(count, count): the fewest links between two nodes; one more than any, if there is no way."""
    from scipy.sparse import csgraph

    linked = np.zeros((count, count))
    linked[tails, heads] = 1
    hops = csgraph.shortest_path(linked, directed=False)
    return np.minimum(hops, hops[np.isfinite(hops)].max() + 1)
