"""What a family in a package of its own is built from. These names stay in every release."""

from domain.errors import CalculationError as CalculationError
from domain.events.day import DayEvent as DayEvent
from domain.events.day import IndexOpened as IndexOpened
from domain.events.flags import Flag as Flag
from domain.events.traits import Traits as Traits
from domain.index.settings import Currency as Currency
from domain.index.settings import Settings as Settings
from domain.index.settings import Symbol as Symbol
from domain.market.evidence import Price as Price
from domain.market.protocol import Coverage as Coverage
from domain.portfolio.positions import Change as Change
from domain.pricing.closes import Pricer as Pricer
from domain.pricing.currencies import Rates as Rates
from domain.rules.base import Rules as Rules
from domain.rules.family import Family as Family
from domain.rules.family import Preset as Preset
from domain.rules.trading_day import TradingDay as TradingDay
