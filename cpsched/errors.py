"""The errors that cpsched raises on purpose."""


class InputError(ValueError):
    """Bad input. The message is one line that names the cause and the place."""


class JobError(InputError):
    """Bad input in one job. Readers use `position` (from 0) to name the line or cell."""

    def __init__(self, message: str, position: int = 0) -> None:
        super().__init__(message)
        self.position = position


class ModelTooLargeError(InputError):
    """The instance is valid, but beyond a CP-SAT model's stated limit."""


class CheckError(RuntimeError):
    """An algorithm's answer failed a check: a fault in the algorithm, never in the input."""


def require_type(given: object, kind: type) -> None:
    if not isinstance(given, kind):
        article = "an" if kind.__name__[0] in "AEIOU" else "a"
        raise InputError(f"expected {article} {kind.__name__}, not {type(given).__name__}")
