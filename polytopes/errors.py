"""The errors that bad input raises."""


class InputError(ValueError):
    """Input that cannot be used. The message names the cause, and is fit to show a user.

    Examples
    --------
    >>> from polytopes import subsets
    >>> try:
    ...     subsets(2, 3)
    ... except InputError as error:
    ...     print(error)
    there is no subset of 3 out of 2 items
    """


class TooLargeError(InputError):
    """Input past a stated limit. The message says what the user can do.

    Examples
    --------
    >>> from polytopes import cube
    >>> try:
    ...     cube(500)
    ... except TooLargeError as error:
    ...     print(error)
    this set has 500 dimensions; the limit is 400.
    """
