"""The errors that every layer raises. This module imports nothing."""


class RiftlineError(Exception):
    """A failure with a message fit for the user; a retry may help. Exit code 1."""

    exit_code = 1


class InputError(RiftlineError):
    """Bad input or options; a retry will not help. Exit code 2."""

    exit_code = 2


def install_hint(extra: str) -> str:
    """Return how to get an extra. Riftline is not on PyPI, so pip needs a path."""
    return f'Run pip install ".[{extra}]" in Riftline\'s clone, or "WHEEL[{extra}]" with its wheel.'
