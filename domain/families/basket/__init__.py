"""A basket of any constituents: announced compositions, or fixed weights on a schedule."""

from domain.families.basket.events import EVENTS
from domain.families.basket.rules import Basket
from domain.families.basket.settings import BasketSettings
from domain.rules.family import Family, Preset, nyse_publishing_hours

FAMILY = Family(
    "basket",
    BasketSettings,
    Basket,
    (Preset("basket", "A divisor index of any constituents", None, 1000.0),),
    events=EVENTS,
    version=3,
    hours=nyse_publishing_hours,
)
