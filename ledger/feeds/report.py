"""What was understood of a file."""

from dataclasses import dataclass, field
from datetime import date


@dataclass
class FileReport:
    """`symbols` (roots, for options), `first` and `last` describe the rows that were taken.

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
