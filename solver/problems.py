"""The solver's refusals."""


class SolverError(ValueError):
    """A request that cannot be met. `code` is stable; the message names the cause and the remedy."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code
