"""The exceptions of the package. Those from the engine carry its message."""


class OrbitscanError(Exception):
    """Something failed while running (exit status 1)."""


class InputError(OrbitscanError, ValueError):
    """The request cannot be carried out as it stands (exit status 2)."""


class StoppedError(OrbitscanError):
    """The run stopped early, and the same call resumes it (exit status 75)."""
