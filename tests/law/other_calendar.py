"""Runs the command as it would be after an upgrade of `holidays` that knows one more closure.

python -m tests.law.other_calendar DATE WORDS...
"""

import sys
from datetime import date

import holidays

from ledger.cli import process


def _close_on(day):
    listed = holidays.financial_holidays

    def with_closure(market, years, categories):
        further = {day} if day.year in years and "public" in categories else set()
        return {*listed(market, years=years, categories=categories), *further}

    holidays.financial_holidays = with_closure


if __name__ == "__main__":
    _close_on(date.fromisoformat(sys.argv.pop(1)))
    process()
