"""What a user can say about a file that the file does not say itself."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypedDict


@dataclass(frozen=True)
class ReadOptions:
    """The flags of `import`, each under its own name but for `columns`, which is `--map`."""

    symbol: str | None = None
    layout: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    dates: Literal["dmy", "mdy"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    # The zone of times that have no offset. New York by default.
    timezone: str | None = None
    # The day of a file whose rows have none.
    date: datetime.date | str | None = None
    # Whose numbers the trade conditions are: polygon, thetadata or datashop.
    conditions: str | None = None
    # The unit of bonds' par outstanding: units, thousands or millions.
    amounts: str | None = None
    # The index that a file of holdings announces.
    index: str | None = None
    # What the closes are already adjusted for: none, splits or all.
    adjusted: str | None = None


class ReadFlags(TypedDict, total=False):
    """The flags of `import`, as the keyword arguments of `Ledger.import_`."""

    symbol: str | None
    layout: str | None
    columns: Mapping[str, str]
    dates: Literal["dmy", "mdy"] | None
    decimal: Literal[".", ","] | None
    encoding: str | None
    timezone: str | None
    date: datetime.date | str | None
    conditions: str | None
    amounts: str | None
    index: str | None
    adjusted: str | None
