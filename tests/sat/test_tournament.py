import numpy as np
import pytest

from sat.arrays import Floats, Int64s
from sat.kernel import kernel
from sat.maxsat.tournament import OUT, Tournament, new_tournament, set_score, winner


@kernel
def play(tournament: Tournament, players: Int64s, scores: Floats, winners: Int64s) -> None:
    for turn in range(len(players)):
        set_score(tournament, players[turn], scores[turn])
        winners[turn] = winner(tournament)


@pytest.mark.parametrize("size", [1, 2, 8, 9, 64, 65, 700])
def test_the_winner_is_the_first_best_by_brute_force(size):
    rng = np.random.default_rng(size)
    players, scores = rng.integers(size, size=5000), rng.integers(OUT, size + 2, 5000) * 1.0
    winners = np.empty_like(players)
    play(new_tournament(size), players, scores, winners)
    current = np.full(size, OUT)
    for player, score, found in zip(players, scores, winners):
        current[player] = score
        assert found == current.argmax()
