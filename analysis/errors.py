"""The two ways an analysis declines. Both messages are written for the person who reads them."""


class InputError(ValueError):
    """The input cannot be used. The message is one line that names the cause and, if known, the cure."""


class Unavailable(ValueError):
    """One value cannot be computed from sound input. The message is the reason shown in its place."""
