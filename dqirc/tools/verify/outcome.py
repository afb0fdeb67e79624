"""How a check ends, other than by passing."""


class Wrong(Exception):
    """The file does not do what the source says."""


class Unchecked(Exception):
    """The check could not be made, for this reason."""
