"""One exception for each failing exit status of the program."""


class Error(RuntimeError):
    """The work failed while running."""


class InputError(Error, ValueError):
    """A config, an argument or a file is wrong. The message names the remedy."""


class BackendError(Error):
    """The back end that was asked for cannot run here."""
