"""Headings in plain words: without a vendor's codes, another language or decoration."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

from ledger.feeds.gate.symbols import is_ticker
from ledger.feeds.layouts.columns import KNOWN, key, locate
from ledger.feeds.layouts.vendors import Vendor

_NUMBERED = re.compile(r"^\d\d?[a-z]?[.)] +")
_UNIT = re.compile(r" *[(\[](?:in )?(?:USD|EUR|GB[PpX]|JPY|CHF|CAD|AUD|CNY|HKD|元|円)[)\]]$")
# Yahoo's page explains its two closes inside their headings.
_EXPLANATION = re.compile(r"(?is)(?<=close)\W*(?:adjusted )?clos(?:e|ing) price adjusted for.*")
_PRICES = {"open", "high", "low", "close", "last", "price", "marketvalue"}
_FIELD = r"(?P<field>(?i:open|high|low|close|volume|adjusted|adj[ ._]?close))"
_SYMBOL = r"(?P<symbol>[\^$]?[A-Z][A-Z0-9.=-]{0,11})"
_OF_A_SYMBOL = [re.compile(f"{_SYMBOL}[ ._]{_FIELD}"), re.compile(f"{_FIELD}[ ._]{_SYMBOL}")]
# These say what a close is, and not whose.
_QUALIFIER = re.compile(
    r"ADJ.*|UNADJ.*|PREV.*|PRIOR|PRE|PX|BID|ASK|MID|NAV|NET|LOG|PCT|CH[AGN].*|RET|RETURNS?|DIFF"
    r"|[SE]?MA\d*|LAG\d*|NEXT|RAW|DAY|DAILY|PRICE|INDEX|MARKET|USD|EUR|GBP|JPY|TIME|DATE|INT.*"
)
_LONGEST_TICKER = 5
# German, French, Spanish, Italian, Portuguese, Dutch, the Nordic languages, Polish and Russian;
# then Chinese and Japanese.
_WORDS = {
    "date": "handelstag fecha data dato päivämäärä дата 日期 交易日期 交易日 日付 年月日 "
    "データ日付",
    "time": "uhrzeit zeit heure hora ora время 时间 時間 時刻",
    "symbol": "kürzel emittententicker symbole símbolo тикер 代码 股票代码 证券代码 代號 證券代號 "
    "コード 銘柄コード",
    "name": "nom nombre nome naam 名称 股票名称 銘柄名",
    "open": "eröffnung eröffnungskurs eröffn erster ouverture ouv apertura abertura opening "
    "openingskoers öppningskurs öppning otwarcie открытие откр 开盘 开盘价 開盤 開盤價 始値",
    "high": "hoch höchstkurs tageshoch haut plushaut máximo máxima massimo alto hoog hoogste "
    "högsta najwyższy максимум макс 最高 最高价 最高價 高 高値",
    "low": "tief tiefstkurs tagestief bas plusbas mínimo mínima bajo laag laagste lägsta "
    "najniższy минимум мин 最低 最低价 最低價 低 安値",
    "close": "schluss schlusskurs clôture fermeture coursdeclôture cierre preciodecierre chiusura "
    "prezzodichiusura fechamento fecho slot slotkoers stängning stängningskurs slutkurs sluttkurs "
    "lukkekurs zamknięcie закрытие 收盘 收盘价 收盤 收盤價 收市 收市价 收市價 終値",
    "last": "zuletzt letzter dernier último laatste senaste ostatnio 最新价",
    "price": "kurs cours precio prezzo preço koers цена",
    "adj close": "clôtureajustée coursdeclôtureajusté cierreajustado chiusuraaggiustata "
    "fechamentoajustado 复权收盘价 调整后收盘价 調整後終値 終値調整値 終値調整",
    "volume": "volumen umsatz stücke stuecke volumi volym wolumen объём 成交量 交易量 成交股數 "
    "出来高 売買高",
    "change": "veränderung variation variación variazione variação var 涨跌幅 涨跌额 前日比",
    "dividend": "dividende dividenden dividendes dividendo dividendos dividendi ausschüttung "
    "utdelning dywidenda дивиденды 股息 分红 配当 配当金",
    "exdate": "extag exdatum 除息日 除权除息日 権利落ち日",
    "split": "aktiensplit 株式分割 分割比率",
    "currency": "währung devise divisa moneda valuta moeda 货币 通貨",
    "market currency": "marktwährung",
    "weight": "gewicht gewichtung poids pondération peso weging 权重 ウエイト 構成比",
    "shares": "nominale stückzahl anzahl 持股数 株数",
    "market value": "marktwert",
    "asset class": "anlageklasse",
}


def in_plain_words(
    written: Sequence[str], vendor: Vendor, mapped: Mapping[str, str], *, loosely: bool
) -> list[str]:
    """A heading that could be a ticker, as ALTO could, is changed only `loosely`."""
    headings, kept = list(written), set(map(key, mapped.values()))
    keys = [key(each) for each in written]
    for theirs, ours in vendor.columns.items():
        if theirs in keys and theirs not in kept and ours not in locate(headings, mapped):
            headings[keys.index(theirs)] = ours
    free = [
        at
        for at, each in enumerate(headings)
        if key(each) not in KNOWN and keys[at] not in kept and (loosely or not _may_be_ticker(each))
    ]
    taken = set(map(key, headings))
    for at in free:
        if (plain := _plain(headings[at])) and key(plain) not in taken:
            headings[at] = plain
            taken.add(key(plain))
    found = locate(headings, mapped)
    if not found.keys() & {"symbol", "close", "last", "price", "level", "strike", "bid"}:
        _name_by_symbols(headings, free)
    return headings


def _may_be_ticker(heading: str) -> bool:
    return is_ticker(heading) and (len(heading) <= _LONGEST_TICKER or not heading.isalpha())


def _plain(heading: str) -> str | None:
    whole = _EXPLANATION.sub("", _NUMBERED.sub("", unicodedata.normalize("NFKC", heading)))
    for text in (whole, _UNIT.sub("", whole)):
        english = _IN_ENGLISH.get(key(text), text)
        # A dividend's currency is no decoration.
        if key(english) in (KNOWN if text == whole else _PRICES):
            return f"{english} %" if "%" in text and "%" not in english else english
    return None


def _name_by_symbols(headings: list[str], free: Sequence[int]) -> None:
    """`VIX Close`, `SPY.Close` and `Close_SPY` become the pairs that pandas writes."""
    for at in free:
        match = next(filter(None, (each.fullmatch(headings[at]) for each in _OF_A_SYMBOL)), None)
        if match and not _QUALIFIER.fullmatch(match["symbol"]):
            field = "Adj Close" if "adj" in match["field"].lower() else match["field"]
            headings[at] = str((field, match["symbol"]))


def _spellings(word: str) -> set[str]:
    """Gives a word with and without its accents, and as an unnamed code page would leave it."""
    if not any(letter.isascii() for letter in word):
        return {key(word)}
    plain = unicodedata.normalize("NFD", word)
    forms = word, plain, word.replace("ö", "oe").replace("ä", "ae").replace("ü", "ue")
    return {key(form.encode("ascii", "ignore").decode()) for form in forms} | {key(word)}


_IN_ENGLISH = {
    spelling: english
    for english, words in _WORDS.items()
    for word in words.split()
    for spelling in _spellings(word)
}
