"""The exceptions of the package."""


class InputError(ValueError):
    """The input cannot be used as it stands. The message names the cause."""


class SignError(InputError):
    """A sign matters and the domain does not settle it."""


class UndefinedError(InputError):
    """The Hamiltonian is proved to be infinite, degenerate, or nowhere real on the domain."""


class UndecidedError(RuntimeError):
    """A computation ended without a proof either way. The message gives the reason."""


class TimeLimitError(BaseException):
    """The time limit has passed. It is no ``Exception``, so that no fallback swallows it."""


class TimedOutError(UndecidedError, TimeLimitError):
    """What a user gets from a call that had nothing to return when its time limit passed."""
