"""Every error that a user can cause. Each message names the cause and, where there is one, the fix."""


class IirforgeError(Exception):
    """Base class; `exit_status` is what the command line returns."""

    exit_status = 2


class InputError(IirforgeError, ValueError):
    """A spec, file or argument is wrong."""


class MissingToolError(IirforgeError):
    """A program or an optional package has to be installed."""


class CannotMeetError(IirforgeError):
    """The request is well formed, but no core can honour it."""

    exit_status = 1


class CheckFailedError(IirforgeError):
    """A simulation, a board or a tool run disagreed with the design."""

    exit_status = 1
