"""The wording of a check's warning: a count, and the first few examples."""

from collections.abc import Callable, Iterator, Sequence

from domain.figures import count
from ledger.store.market.rows import Column

_EXAMPLES = 3


def doubt(
    found: Sequence[int] | Column, noun: str, text: str, example: Callable[[int], str]
) -> Iterator[str]:
    """Gives one warning for all that was found. `text` has {} where the examples go."""
    if len(found):
        examples = "; ".join(example(int(at)) for at in found[:_EXAMPLES])
        more = f"; and {len(found) - _EXAMPLES:,} more" if len(found) > _EXAMPLES else ""
        yield f"{count(len(found), noun)} {text.format(examples + more)}"


def doubt_each(examples: Sequence[str], noun: str, text: str) -> Iterator[str]:
    """Gives one warning for some examples that are in words already."""
    return doubt(range(len(examples)), noun, text, examples.__getitem__)
