"""Algorithm 1 in Numba. It certifies nothing: trust a run only as far as it was audited.

`arrays` defines the terms and the data. `kernel` plays the rounds, and calls on a module for each
step: `facets` or `flows` for x_t and its axes, `reference` for z_t and r_t, `mixtures` for a_t,
`learning` for ℓ̂_t, m_t and β_t, and `leaping` for idle rounds. The rest is plain Python.
"""

from importlib.util import find_spec

from polytopes import InputError

if find_spec("numba") is None:
    raise InputError('the fast engine needs Numba: in the checkout, run pip install ".[fast]"')

from validation.fast.learner import FastLearner

__all__ = ["FastLearner"]
