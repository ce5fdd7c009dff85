"""The analyze command."""


def command() -> None:
    """Not built yet."""
    raise NotImplementedError
