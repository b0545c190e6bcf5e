"""The error that bad input raises."""


class InputError(ValueError):
    """Something a user gave us cannot be used. The message is one line: the file, if any, and the cause."""
