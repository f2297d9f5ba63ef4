"""Notices what an earlier edition of a file had and a new one lacks: a moved or cancelled row."""

from collections import Counter

import numpy as np

from domain.figures import count
from domain.market.times import day_number
from ledger.feeds.report import FileReport
from ledger.store.market.records import days_of, fact_at
from ledger.store.market.rows import Rows, concat
from ledger.store.market.tables import ACTIONS, Partition

# An action whose ex-date was moved keeps its amount, and may lie just outside the file's dates.
_MOVED_BY_DAYS = 7


class Lacking:
    def __init__(self, reports: list[FileReport]) -> None:
        self._reports = {each.name: each for each in reports}
        self._counts: Counter[str] = Counter()
        self._examples: dict[str, str] = {}

    def count(self, partition: Partition, absent: Rows, files: list[Rows]) -> None:
        """Counts the stored rows that are `absent` from the new edition of their file."""
        for source in absent.texts("source"):
            report = self._reports.get(source.partition(" ")[2])
            if not (report and report.first and report.last):
                continue
            days = days_of(partition, absent)
            first, last = day_number(report.first), day_number(report.last)
            in_range = (days >= first) & (days <= last)
            if partition.table == ACTIONS:
                near = (days >= first - _MOVED_BY_DAYS) & (days <= last + _MOVED_BY_DAYS)
                in_range |= near & np.isin(absent["value"], concat(files)["value"])
            mine = (absent["source"] == absent.code(source)) & in_range
            if not partition.table.is_ticks:
                # One name may serve for many symbols' files, or many kinds of figure.
                incoming = concat(files)
                for column in ("symbol", "field"):
                    mine &= absent.is_in(column, incoming.texts(column))
            if mine.any():
                self._counts[report.name] += int(mine.sum())
                example = fact_at(partition, absent, int(mine.argmax()))
                self._examples.setdefault(report.name, example.subject())

    def warnings(self) -> list[str]:
        return [
            f"{name}: an earlier file of this name had {count(facts, 'fact')} that this one lacks, "
            f"such as {self._examples[name]}. An import withdraws nothing: use `correct --remove`."
            for name, facts in self._counts.items()
        ]
