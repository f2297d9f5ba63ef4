"""The events that only a defined-outcome index has."""

from collections.abc import Iterator, Mapping
from datetime import date
from math import fsum

from domain.events.day import DayEvent, Payout
from domain.events.flags import Flag
from domain.figures import amount, count, exact, listed, money
from domain.market.instruments import spoken
from domain.portfolio.positions import Portfolio

_STEPS = {
    "budget": "credit x price",
    "atm_call": "ATM call",
    "atm_put": "ATM put",
    "otm_put": "OTM put",
    "call_target": "OTM call = (participation x ATM call - credit x price - put) / participation",
    "target": "target = ATM call + OTM put - ATM put - credit x price",
    "capped_call": "call at max_cap",
    "spare": "spare = call at max_cap - target",
    "left": "left = OTM put + spare - ATM put",
    "raised_put": "the cap stays at max_cap; OTM put's value = OTM put + spare",
    "raised_call": "the floor is zero; OTM call's value = call at max_cap - left",
}


def _blend(contracts: dict[str, float]) -> str:
    return " + ".join(f"{exact(weight)} x {spoken(each)}" for each, weight in contracts.items())


def _beyond(legs: tuple[str, ...]) -> list[str]:
    return [
        f"the {leg} is beyond the listed strikes or expiries, and takes the furthest"
        for leg in legs
    ]


class BondIncomeReceived(DayEvent):
    topic = "BondIncomeReceived"

    income: dict[str, float]  # for one bond unit
    reinvested: bool = False

    def payouts(self, before: Portfolio) -> list[Payout]:
        assert self.change
        paid = fsum(self.income.values())
        return [
            Payout(symbol, "dividend" if self.reinvested else "coupon", quantity * paid)
            for symbol, quantity in before.quantities.items()
            if before.instruments[symbol].basket in self.change.baskets
        ]

    def words(self) -> str:
        payers = listed(list(self.income), 4)
        if self.reinvested:
            return f"took the dividend or split of {payers} into the bond unit"
        return f"received the coupons of {payers}: {amount(sum(self.income.values()))} a bond unit"


class BondRedeemed(DayEvent):
    """A held bond has no par outstanding, and its price and interest go into the unit's cash."""

    topic = "BondRedeemed"
    part_of = "action"

    bond: str
    price: float
    accrued: float
    face: float  # in one bond unit

    def words(self) -> str:
        return (
            f"{self.bond} was redeemed at {money(self.price)}, with {money(self.accrued)} accrued"
        )

    def decisions(self) -> dict[str, str]:
        return {f"the standing of bond {self.bond}": "redeemed"}

    def working(self, before: Portfolio) -> list[str]:
        paid = f"{exact(self.face)} x ({exact(self.price)} + {exact(self.accrued)}) / 100"
        return [f"cash = {paid} = {exact(self.face * (self.price + self.accrued) / 100)}"]


class BondsSelected(DayEvent):
    topic = "BondsSelected"
    part_of = "rebalance"

    unit: float
    weights: dict[str, float]

    def words(self) -> str:
        held = (
            count(len(self.weights), "bond") if len(self.weights) > 1 else next(iter(self.weights))
        )
        left_out = f", leaving out {len(self.left_out)}" if self.left_out else ""
        return f"selected {held}{left_out}, at a bond unit of {self.unit:.9f}"

    def decisions(self) -> dict[str, str]:
        reasons = {each.input.symbol: f"left out ({each.why()})" for each in self.left_out}
        standings = reasons | dict.fromkeys(self.weights, "selected")
        return {f"the standing of bond {bond}": standing for bond, standing in standings.items()}

    def working(self, before: Portfolio) -> list[str]:
        return [f"weight of {bond} = {exact(weight)}" for bond, weight in self.weights.items()]


class LegsReviewed(DayEvent):
    """Other listed contracts now stand for some legs. Their strikes and sizes stay."""

    topic = "LegsReviewed"
    part_of = "roll"

    legs: tuple[str, ...]
    beyond_listed: tuple[str, ...] = ()

    def words(self) -> str:
        return "; ".join(
            [f"chose new contracts for {count(len(self.legs), 'leg')}", *self.warnings()]
        )

    def warnings(self) -> list[str]:
        return _beyond(self.beyond_listed)

    def working(self, before: Portfolio) -> list[str]:
        baskets = self.change.baskets if self.change else {}
        return [f"{leg} = {_blend(baskets[leg] or {})}" for leg in self.legs]


class SeriesReset(DayEvent):
    topic = "SeriesReset"
    part_of = "rebalance"
    milestone = "rebalance"

    cause: str
    weights_before: dict[str, float]

    def words(self) -> str:
        weights = ", ".join(f"{weight:.2%}" for weight in self.weights_before.values())
        return f"reset each series to a quarter, from {weights}, for {self.cause}"

    def decisions(self) -> dict[str, str]:
        return {"the reset of the series": "a reset to a quarter each"}


class SeriesMatured(DayEvent):
    topic = "SeriesMatured"
    part_of = "roll"
    option_cash = "settlement"

    series: str
    price: float
    payoff: float  # of the legs, for one share of the underlying
    value: float

    def words(self) -> str:
        return (
            f"the series {self.series} matured worth {self.value:.4f}; its legs paid "
            f"{money(self.payoff)} a share with the underlying at {money(self.price)}"
        )


class SeriesJoined(DayEvent):
    topic = "SeriesJoined"

    file: str

    def words(self) -> str:
        assert self.change
        return f"took over the series to {', '.join(sorted(self.change.series))}, from {self.file}"


class SeriesOpened(DayEvent):
    topic = "SeriesOpened"
    part_of = "roll"
    milestone = "roll"

    maturity: date
    value: float
    price: float
    bond_yield: float  # percent
    credit: float
    figures: dict[str, float]
    cap: float | None = None
    floor: float | None = None
    beyond_listed: tuple[str, ...] = ()

    @property
    def _limit(self) -> str:
        """A put that is bought floors the loss. One that is sold only puts it off."""
        return "floor" if "capped_call" in self.figures else "buffer"

    def words(self) -> str:
        cap = "no cap" if self.cap is None else f"a cap of {self.cap:.2%}"
        floor = "" if self.floor is None else f" and a {self._limit} of {self.floor:.2%}"
        opened = f"opened a series to {self.maturity}, worth {self.value:.4f}, with {cap}{floor}"
        return "; ".join([opened, *self.warnings()])

    def warnings(self) -> list[str]:
        uncapped = "no OTM call is sold, and the bonds take the difference"
        return _beyond(self.beyond_listed) + ([uncapped] if self.cap is None else [])

    def flags(self, settings: Mapping[str, str]) -> Iterator[Flag]:
        yield from super().flags(settings)
        name = str(self.maturity)
        yield from (Flag("unusual_terms", name, text) for text in self.warnings())
        limit = settings.get("max_cap", "none")
        # The capped strike is rounded to cents, which may put it just over the limit.
        if self.cap and limit != "none" and (self.cap - float(limit)) * self.price > 0.01:
            told = f"the series to {name} has a cap of {self.cap:.2%}, above max_cap={limit}"
            yield Flag("unusual_terms", name, told)

    def decisions(self) -> dict[str, str]:
        outcomes = {"cap": self.cap, self._limit: self.floor}
        return {
            f"the {name} of the series maturing {self.maturity}": f"{figure:.4%}"
            for name, figure in outcomes.items()
            if figure is not None
        }

    def working(self, before: Portfolio) -> list[str]:
        assert self.change
        term = f"{exact(self.bond_yield)}% x {(self.maturity - self.day).days} / 365"
        steps = [f"credit = {term} = {exact(self.credit)}"]
        steps += [f"{_STEPS[name]} = {exact(value)}" for name, value in self.figures.items()]
        shares = exact(self.value / self.price)
        steps.append(f"EShares = {exact(self.value)} / {exact(self.price)} = {shares}")
        for symbol, quantity in self.change.quantities.items():
            held = f"{symbol}: {exact(quantity)} at {exact(self.marks[symbol])}"
            if strike := self.change.instruments[symbol].strike:
                held += f", strike {money(strike)} = {_blend(self.change.baskets[symbol] or {})}"
            steps.append(held)
        return steps
