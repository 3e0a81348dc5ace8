"""Algorithm 1 of Ito and Takemura, with its subproblems in CVXPY and every answer certified."""

from reference_impl.algorithm import Algorithm
from reference_impl.barriers.custom import custom_barrier
from reference_impl.environments.adversarial import Adaptive, Adversarial
from reference_impl.environments.base import Environment
from reference_impl.environments.noise import Noise
from reference_impl.environments.replay import Replay
from reference_impl.environments.stochastic import Corrupted, Stochastic
from reference_impl.errors import CertificationError
from reference_impl.formats.trace import TraceWriter
from reference_impl.learner import Learner
from reference_impl.problems import ftrl_problem, gauge_problem, mixture_problem
from reference_impl.rounds import Draw, State
from reference_impl.running.loop import run
from reference_impl.running.result import Result
from reference_impl.steps import decompose, ftrl_step, gauge

__all__ = [
    "Adaptive",
    "Adversarial",
    "Algorithm",
    "CertificationError",
    "Corrupted",
    "Draw",
    "Environment",
    "Learner",
    "Noise",
    "Replay",
    "Result",
    "State",
    "Stochastic",
    "TraceWriter",
    "custom_barrier",
    "decompose",
    "ftrl_problem",
    "ftrl_step",
    "gauge",
    "gauge_problem",
    "mixture_problem",
    "run",
]
