"""Closing levels, with each day's high and low."""

from dataclasses import dataclass

from domain.figures import count, listed
from projections.reports.intraday import LevelSeries
from projections.reports.levels import IntradayLevels, Level, Levels
from projections.reports.report import Records, Row


class LevelRange(Level):
    """`high` and `low` are None on a day with no intraday data. `range_flags` are theirs."""

    high: float | None = None
    low: float | None = None
    range_flags: tuple[str, ...] = ()

    def row(self) -> Row:
        return super().row() | {"high": self.high, "low": self.low, "range_flags": self.range_flags}


@dataclass(frozen=True)
class LevelRanges(Levels, Records[LevelRange]):
    columns = (*Levels.columns, "high", "low", "range_flags")  # type: ignore[assignment]


def with_ranges(closes: Levels, series: IntradayLevels) -> LevelRanges:
    assert isinstance(series.records, LevelSeries)
    days = {each.date: LevelRange(*each).flagged(each.flags) for each in closes}
    for day, high, low, flags in series.records.extremes():
        days[day].high, days[day].low, days[day].range_flags = high, low, flags
    remarks = [each for each in series.remarks if not each.startswith("Left out")]
    if bare := [str(day) for day, each in days.items() if each.high is None]:
        remarks.append(
            f"No high or low on {count(len(bare), 'day')} with no intraday levels: "
            f"{listed(bare, 4)}."
        )
    return LevelRanges(
        list(days.values()),
        closes.name,
        closes.revision,
        closes.currency,
        remarks=list(dict.fromkeys([*closes.remarks, *remarks])),
        caveats=closes.caveats,
    )
