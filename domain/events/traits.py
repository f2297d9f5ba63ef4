"""What a family declares of itself. It is stored with each index, so reading needs no family."""

from domain.model import Model


class Traits(Model):
    """Each text is the name of the setting that plays that part, or is empty if none does."""

    # Without these, an index is in dollars and keeps the NYSE's calendar.
    currency: str = ""
    calendar: str = ""
    # The opening divisor. Where it is set, the start level follows from it.
    divisor: str = ""
    # For a family that holds options: what they are on, and their root if it is another symbol.
    underlying: str = ""
    option_root: str = ""
    # Whether an index that joins this one needs more than its holdings and its memo.
    hands_over: bool = False


def of_format_1(family: str) -> Traits:
    """The traits of the five families whose indices were stored without any."""
    if family == "basket":
        return Traits(currency="currency", calendar="calendar", divisor="divisor")
    if family == "allocation":
        return Traits(hands_over=True)
    return Traits(underlying="underlying", option_root="option_root")
