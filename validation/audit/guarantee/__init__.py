"""The audit's second answer: whether the paper's proof still bounds the regret of this run.

The proof needs less than Algorithm 1 does. Its conditions are checks in `rules`, beside those of
the first answer. `bound` sums what those rules pass on, `recurrences` asks whether m and β were
fixed before each draw, `departures` words the differences from the paper, and `builder` puts all
that into a `Guarantee`. The proof is in docs/mathematics/guarantee.md.
"""
