"""What a ledger answers, as plain data, and where two answers differ."""

from datetime import date
from math import isclose


def history(reader, name):
    """For each calculated day of an index: its level and flags, and its events in full."""
    days = {each["date"]: {**each, "events": []} for each in reader.levels(name).rows()}
    for event in reader.events(name).data():
        if event["time"]:  # Amendments, restatements and publications have none.
            days[event["date"]]["events"].append({event["type"]: event["data"]})
    return days


def histories(reader):
    return {name: history(reader, name) for name in reader.indices()}


def last_day(days):
    return max(days, default=date.min)


def record(reader):
    """The further answers that a revision must always give, beside its histories."""
    return {
        name: (reader.holdings(name).data(), reader.levels(name, as_published=True).rows())
        for name in reader.indices()
        if reader.levels(name)
    }


def difference(one, other, tolerance=0.0, place=""):
    """The first place at which two answers differ, in words, or None."""
    if one == other:
        return None
    if isinstance(one, float) and isinstance(other, float):
        if isclose(one, other, rel_tol=tolerance, abs_tol=tolerance):
            return None
    elif isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return difference(dict(enumerate(one)), dict(enumerate(other)), tolerance, place)
    elif isinstance(one, dict) and isinstance(other, dict):
        found = (
            difference(one.get(key, ...), other.get(key, ...), tolerance, f"{place}/{key}")
            for key in one | other
        )
        return next(filter(None, found), None)
    return f"{place} is {one!r:.300}, and should be {other!r:.300}"
