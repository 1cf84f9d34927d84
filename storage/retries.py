"""Trying again when a store fails in a way that may pass."""

import logging
import random
import time
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from riftline.storage.filesystems.errors import ExpiredCredentialsError, is_transient, standard

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

# Seconds before each new try. The stores' clients retry each request too, so these are few.
PAUSES = (0.5, 2.0)


def retrying(
    action: Callable[Arguments, Value], *args: Arguments.args, **kwargs: Arguments.kwargs
) -> Value:
    """Call `action`, which must be safe to repeat. A store's failure comes out as an OSError."""
    pauses = iter(PAUSES)
    while True:
        try:
            return action(*args, **kwargs)
        except Exception as error:
            pause = next(pauses, None)
            # A variable for the failure would make a cycle that keeps all callers' arrays alive.
            has_expired = type(standard(error)) is ExpiredCredentialsError
            if pause is None or not is_transient(error) or has_expired:
                if standard(error) is error:
                    raise
                raise standard(error) from None
            # The error's text may quote a signed URL, so only its kind is logged.
            logging.getLogger("riftline").warning("storage: %s, trying again", type(error).__name__)
        time.sleep(pause * random.uniform(0.5, 1.5))
