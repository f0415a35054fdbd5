"""The highest of many changing scores, in a tree whose nodes hold the best of eight children.

With so many rivals few changes get past the first node, and the inner nodes stay in the cache.
"""

from typing import NamedTuple

import numpy as np

from sat.arrays import Floats
from sat.kernel import inline, signed

OUT = -1.0  # Below every score.
_WIDTH = 8


class Tournament(NamedTuple):
    nodes: Floats  # The children of node i start at _WIDTH * i + 1.
    first_leaf: int


def new_tournament(players: int) -> Tournament:
    first_leaf, places = 0, 1
    while places < players:
        first_leaf, places = first_leaf + places, places * _WIDTH
    # The last inner nodes have no players below them, and their children are never looked at.
    return Tournament(np.full(first_leaf + players + _WIDTH, OUT), first_leaf)


@inline
def set_score(tournament: Tournament, player: int, score: float) -> None:
    """Change a player's score, and the nodes above it as far as they change."""
    nodes, node = tournament.nodes, tournament.first_leaf + signed(player)
    old, nodes[node] = nodes[node], score
    while node and score != old:
        node = (node - 1) // _WIDTH
        if score < old == nodes[node]:
            for child in range(_WIDTH * node + 1, _WIDTH * node + 1 + _WIDTH):
                score = max(score, nodes[child])
        elif score <= nodes[node]:
            return
        old, nodes[node] = nodes[node], score


@inline
def winner(tournament: Tournament) -> int:
    """Return the first of the players with the highest score."""
    node = 0
    while node < tournament.first_leaf:
        node = _WIDTH * node + 1
        while tournament.nodes[node] != tournament.nodes[0]:
            node += 1
    return node - tournament.first_leaf
