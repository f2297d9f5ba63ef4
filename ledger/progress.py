"""How long commands say where they are."""

from collections.abc import Callable
from typing import TypeAlias

# What is being done, how much of it is done, and out of how much.
Progress: TypeAlias = Callable[[str, int, int], None]


def silent(task: str, done: int, total: int) -> None:
    """The default: a library prints nothing."""
