from datetime import date, timedelta
from pathlib import Path

from domain.market.expiries import stored_expiry

# The table that the first format's ledgers were written with: a year, then each month and day.
TABLE = Path(__file__).parents[2] / "fixtures" / "format-1-closures.txt"


def test_an_expiry_moves_from_exactly_the_days_that_it_always_has():
    rows = map(str.split, TABLE.read_text().splitlines())
    closed = {date.fromisoformat(year + day) for year, *days in rows for day in days}
    days = (date(1960, 1, 1) + timedelta(n) for n in range(140 * 365))
    assert {day for day in days if day.weekday() < 5 and stored_expiry(day) != day} == closed
