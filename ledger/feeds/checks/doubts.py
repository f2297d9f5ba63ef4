"""The wording of a check's warning: a count, and the first few examples."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from domain.figures import count
from ledger.store.market.rows import Column

_EXAMPLES = 3


def doubt(
    found: Sequence[str] | Column, noun: str, text: str, example: Callable[[Any], str] = str
) -> Iterator[str]:
    """Gives one warning for all that was found. `text` has {} where the examples go."""
    if len(found):
        examples = "; ".join(map(example, found[:_EXAMPLES]))
        more = f"; and {len(found) - _EXAMPLES:,} more" if len(found) > _EXAMPLES else ""
        yield f"{count(len(found), noun)} {text.format(examples + more)}"
