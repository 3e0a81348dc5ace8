"""Learners to compare Algorithm 1 with, behind the same interface.

Each class gives its formulas, and cites one of these papers by author and year.

- Abernethy, Hazan and Rakhlin, "Competing in the Dark" (COLT 2008).
- Dann, Wei and Zimmert, "A Blackbox Approach to Best of Both Worlds in Bandits and Beyond"
  (PMLR 195, 2023).
- Bubeck, Cesa-Bianchi and Kakade, "Towards Minimax Policies for Online Linear Optimization with
  Bandit Feedback" (PMLR 23, 2012).
- Kong, Zhao and Li, "Best-of-three-worlds Analysis for Linear Bandits with
  Follow-the-regularized-leader Algorithm" (PMLR 195, 2023).
- Ito, Tsuchiya and Honda, "Adaptive Learning Rate for Follow-the-Regularized-Leader"
  (PMLR 247, 2024).
- Abbasi-Yadkori, Pál and Szepesvári, "Improved Algorithms for Linear Stochastic Bandits"
  (NeurIPS 2011).
- Lattimore and Szepesvári, "The End of Optimism?" (PMLR 54, 2017).

A learner with no barrier assumes a loss with no offset. So it sees an action as d + 1 features: a
constant, and the action's whitened coordinates in the affine hull.
"""

from validation.baselines.allocation_matching import AllocationMatching
from validation.baselines.catalog import LEARNERS, make_learner
from validation.baselines.design import optimal_design
from validation.baselines.exp2 import Exp2
from validation.baselines.kong_zhao_li import KongZhaoLi
from validation.baselines.oful import Oful
from validation.baselines.scrible import Scrible
from validation.baselines.tsallis_inf import TsallisInf
from validation.baselines.uniform import Uniform
from validation.baselines.vr_scrible import VrScrible

__all__ = [
    "LEARNERS",
    "AllocationMatching",
    "Exp2",
    "KongZhaoLi",
    "Oful",
    "Scrible",
    "TsallisInf",
    "Uniform",
    "VrScrible",
    "make_learner",
    "optimal_design",
]
