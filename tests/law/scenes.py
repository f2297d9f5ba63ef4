"""The small worlds in which the law is tried: some indices, and the market that they need."""

from typing import NamedTuple

from tests.law.market import OPTION

_CONTRACT = r"\d{6}[CP]\d{8}"
_CLOSED = "2023-01-25"


class Recipe(NamedTuple):
    """An index that a scene can create, and the amendments that it can take."""

    rules: str
    settings: dict
    amendments: tuple
    # Whether it has levels during the day, for `live`.
    intraday: bool = True
    # Whether a judgement can choose the strike of its call.
    chooses_strike: bool = False


class Scene(NamedTuple):
    """`symbols` is a regular expression. `spares` are only created in the course of a trial."""

    symbols: str
    indices: dict
    spares: tuple = ()


def _buy_write(rules, **settings):
    amendments = (
        {"pricing": "estimate"},
        {"moneyness": 1.01},
        {"coverage": 0.75},
        {"buy_back_from": "never"},
        {"closed_days": _CLOSED},
    )
    return Recipe(rules, {"underlying": "SYNQ", **settings}, amendments, chooses_strike=True)


def _weekly(**settings):
    amendments = (
        {"premium": "reinvested"},
        {"pricing": "estimate", "averages": "3,5"},
        {"pricing": "official"},
        {"closed_days": "2023-01-12"},
    )
    return Recipe("nybw", {"underlying": "SYNF", **settings}, amendments)


def _outcome(rules, **settings):
    amendments = (
        {"allowed_features": "callable", "reset_dates": "2023-01-27"},
        {"reset_dates": "2023-01-31,2023-02-01"},
        {"pricing": "estimate"},
    )
    settings |= {"underlying": "SYNF", "option_root": "SYNFL"}
    return Recipe(rules, settings, amendments, intraday=False)


def _basket(*further, **settings):
    amendments = (
        {"returns": "gross"},
        {"rebalance": "never"},
        {"closed_days": _CLOSED},
        {"closed_days": "none"},
    )
    return Recipe("basket", settings, (*amendments, *further))


def _allocation(constituents, **settings):
    amendments = ({"spread_volatility": 0.3}, {"max_stale_days": 1})
    return Recipe("nyusda", {"constituents": constituents, **settings}, amendments)


SCENES = {
    "stocks": Scene(
        r"SYN\d[KNR]?|EURUSD|STOCKS",
        {
            "STOCKS": _basket(
                {"returns": "total"},
                {"max_weight": 0.25, "withholding": 0.1},
                weighting="equal",
                returns="net",
            ),
            "DOW": _basket(weights="SYN1,SYN2,SYN3,SYN4,SYN5", weighting="price"),
            "FIXED": _basket(
                {"weights": "SYN3:0.3,SYN8:0.7"}, weights="SYN2:0.4,SYN3:0.3,SYN4:0.3"
            ),
        },
        spares=(_allocation("SYN3,SYN4"), _basket(weights="SYN4:0.5,SYN6:0.5", currency="EUR")),
    ),
    # TOP holds BASKET by two ways.
    "diamond": Scene(
        r"SYN[A-ET]R?|EURUSD|BASKET",
        {
            "BASKET": _basket({"returns": "total"}),
            "LEFT": _allocation("@BASKET,SYNT", pricing="estimate"),
            "RIGHT": _basket({"weights": "SYNA:0.5,SYNB:0.5"}, weights="@BASKET:0.6,SYNA:0.4"),
            "TOP": _basket(weights="@LEFT:0.5,@RIGHT:0.3,SYNB:0.2", currency="EUR"),
        },
        spares=(_basket(weights="SYNA:0.5,SYNB:0.5"), _allocation("SYNA,SYNT")),
    ),
    # BXN and HALF differ only in size, so they can share their choice of a call.
    "monthly": Scene(
        rf"SYNQ({_CONTRACT})?|SYNTR?",
        {
            "BXN": _buy_write("bxn"),
            "HALF": _buy_write("bxn", coverage=0.5),
            "BXNT": _buy_write("bxnt", pricing="estimate"),
            "OUTER": _basket(weights="@BXN:0.5,SYNT:0.5"),
        },
        spares=(_buy_write("bxn-2007"), _buy_write("bxm", pricing="estimate")),
    ),
    "weekly": Scene(
        rf"SYNF({_CONTRACT})?|SYN[AB]R?",
        {
            "NYBW": _weekly(averages="2,6"),
            "ESTIMATED": _weekly(averages="3,8", pricing="estimate"),
            "OVERLAY": _basket(
                {"pricing": "official"},
                weights=f"SYNA:0.5,SYNB:0.4,{OPTION}:0.1",
                returns="total",
                pricing="estimate",
                closed_days=_CLOSED,
            ),
        },
        spares=(_weekly(averages="2,4", premium="reinvested"),),
    ),
    "outcome": Scene(
        r"SYNF|SYNFL2[34]\d{4}[CP]\d{8}|SYNBOND[0-4]|SYNT|EURUSD",
        {
            "EXPROT": _outcome("exprot"),
            "EXENHA": _outcome(
                "exenha", bond_index="SYNT", bond_yield="EURUSD", pricing="estimate"
            ),
        },
        spares=(_outcome("exhedg"),),
    ),
}
