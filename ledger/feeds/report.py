"""What was understood of a file."""

from dataclasses import dataclass, field
from datetime import date
from typing import Literal


@dataclass
class Adjustment:
    """A file whose figures are adjusted for splits, and its closes perhaps for dividends too."""

    for_dividends: bool
    lists_dividends: bool
    # By `--adjusted`, and not only by the header.
    is_stated: bool
    # By symbol and day number, the capital gains that were read as part of a dividend.
    gains_within: dict[tuple[str, int], float] = field(default_factory=dict)


@dataclass
class FileReport:
    """What was read of a file. Its symbols (roots, for options) and dates are of rows taken.

    `rows` counts every data row of the file, and `left_out` those not taken, by reason.
    """

    name: str
    sha256: str
    layout: str
    symbols: list[str] = field(default_factory=list)
    first: date | None = None
    last: date | None = None
    rows: int = 0
    left_out: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    adjustment: Adjustment | None = None
    # Those of `symbols` that have rows of their own, and are not only roots of options.
    securities: list[str] = field(default_factory=list)
    # By symbol, the currency signs and codes beside its figures, which are stored without them.
    currencies: dict[str, set[str]] = field(default_factory=dict)

    @property
    def adjusted(self) -> Literal["splits", "all"] | None:
        """The actions that its closes may hold, beyond those that the file lists itself."""
        if not self.adjustment:
            return None
        is_unlisted = self.adjustment.for_dividends and not self.adjustment.lists_dividends
        return "all" if is_unlisted else "splits"
