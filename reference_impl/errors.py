"""The error that stands in for a number that cannot be certified."""


class CertificationError(RuntimeError):
    """A subproblem's answer failed its check, also after the problem was posed again.

    Parameters
    ----------
    subproblem : str
        "ftrl", "gauge", "caratheodory", or another program's name.
    measure : str
        What the check measures.
    residual, tolerance : float
        What the check found, and the most that it allows.

    Examples
    --------
    >>> from polytopes import cube
    >>> from reference_impl import ftrl_step
    >>> try:
    ...     ftrl_step(cube(1), [-1e15])  # floats cannot hold an x so near 1 well enough
    ... except CertificationError as error:
    ...     print(error.subproblem, error.residual > error.tolerance)
    ftrl True
    """

    def __init__(self, subproblem: str, measure: str, residual: float, tolerance: float) -> None:
        super().__init__(subproblem, measure, residual, tolerance)
        self.subproblem = subproblem
        self.measure = measure
        self.residual = residual
        self.tolerance = tolerance

    def __str__(self) -> str:
        return (
            f"the {self.subproblem} subproblem could not be certified: its {self.measure} is "
            f"{self.residual:.3g}, and at most {self.tolerance:.3g} is allowed"
        )
