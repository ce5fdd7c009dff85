"""The schema command."""


def command() -> None:
    """Not built yet."""
    raise NotImplementedError
