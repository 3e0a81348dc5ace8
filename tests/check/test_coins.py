"""The tests of the seed and of a rare coin, on draws whose law is known."""

from random import Random

import pytest

from validation.check import coins
from validation.check.coins import Toss


def run(seed, r=0.8, d=2, fixed="", each_round=False):
    """200 rounds. The coins in `fixed` come from a generator that the seed does not reach."""
    rngs = {coin: Random(coin if coin in fixed else f"{coin}{seed}") for coin in "biv"}
    tosses = []
    for _ in range(200):
        b = int(rngs["b"].random() < r)
        if b or each_round:
            i = rngs["i"].randrange(d)
            v = rngs["v"].choice([1, -1])
        tosses.append(Toss(r, d, 1, i, v) if b else Toss(r, d, 0, None, None))
    return tosses


@pytest.mark.parametrize("each_round", [False, True])
@pytest.mark.parametrize("fixed", ["b", "i", "v", "biv"])
def test_a_coin_that_ignores_the_seed_is_named(fixed, each_round):
    first, second = (run(seed, fixed=fixed, each_round=each_round) for seed in (1, 2))
    assert f"the same {', '.join(fixed)} throughout" in coins.ignores_the_seed(first, second).found


@pytest.mark.parametrize(("r", "d"), [(0.8, 2), (1, 2), (0.8, 1), (1, 1), (0.999, 1), (0.001, 3)])
def test_coins_that_repeat_by_their_law_are_not_blamed(r, d):
    assert not any(coins.ignores_the_seed(run(k, r, d), run(-k, r, d)) for k in range(1, 30))


def test_the_comparisons_share_the_false_alarms():
    """Five comparisons get 2e-7 each, which lies between 2⁻²³ and 2⁻²²."""
    signs = [Toss(1, 1, 1, 0, 1)] * 23
    assert coins.ignores_the_seed(signs, signs)
    assert not coins.ignores_the_seed(signs[1:], signs[1:])


def test_a_rare_coin_fails_once_its_silence_is_one_in_a_million():
    """log 10⁶ = 13.8155, which is between 27,631 and 27,632 times 0.0005."""
    idle = Toss(0.0005, 1, 0, None, None)
    often = Toss(0.5, 1, 1, 0, 1)
    assert not coins.never_explores_when_rare([idle] * 27_631)
    assert coins.never_explores_when_rare([often] + [idle] * 27_632).wanted == "about 13.8"
    assert not coins.never_explores_when_rare([often._replace(r=0.0005)] + [idle] * 60_000)
