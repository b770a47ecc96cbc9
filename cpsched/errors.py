"""The errors that cpsched raises on purpose."""


class InputError(ValueError):
    """The input is bad, or the chosen method does not take this instance.

    It is a `ValueError`. Its message is one line that names the cause and the place: the job or
    machine, and for a file its line or cell.

    Examples:
        >>> from cpsched import Instance
        >>> try:
        ...     Instance({"gear": -2}, max_run=8, maintenance=1)
        ... except InputError as error:
        ...     print(error)
        job 'gear': the duration -2 is negative
    """


class JobError(InputError):
    """One job is bad. Readers name the line by its `position`, from 0, and the cell by `rule`."""

    def __init__(self, message: str, position: int = 0, rule: str | None = None) -> None:
        super().__init__(message)
        self.position, self.rule = position, rule


class ModelTooLargeError(InputError):
    """The instance is valid, but beyond a CP-SAT model's stated limit."""


class CheckError(RuntimeError):
    """An algorithm's answer failed a check: a fault in the algorithm, never in the input.

    It is a `RuntimeError`. It is raised in place of a schedule that breaks a rule, or of a lower
    bound above a schedule's value. That applies to an algorithm of your own as well.

    Examples:
        >>> from cpsched import Instance, Schedule, verify
        >>> try:
        ...     verify(Instance([5, 5], 10, 2), algorithm=lambda instance: Schedule([]))
        ... except CheckError as error:
        ...     print("missing" in str(error))
        True
    """


def require_type(given: object, kind: type) -> None:
    """Raise an InputError unless the argument `given` is an instance of `kind`."""
    if not isinstance(given, kind):
        article = "an" if kind.__name__[0] in "AEIOU" else "a"
        raise InputError(f"expected {article} {kind.__name__}, not {type(given).__name__}")
