"""The optimize command."""


def command() -> None:
    """Not built yet."""
    raise NotImplementedError
