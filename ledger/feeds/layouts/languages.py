"""Headings in other languages, under the English that the rest of the reader knows."""

import unicodedata

from ledger.feeds.layouts.columns import key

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


def _spellings(word: str) -> set[str]:
    """Gives a word with and without its accents, and as an unnamed code page would leave it."""
    if not any(letter.isascii() for letter in word):
        return {key(word)}
    plain = unicodedata.normalize("NFD", word)
    forms = word, plain, word.replace("ö", "oe").replace("ä", "ae").replace("ü", "ue")
    return {key(form.encode("ascii", "ignore").decode()) for form in forms} | {key(word)}


IN_ENGLISH = {
    spelling: english
    for english, words in _WORDS.items()
    for word in words.split()
    for spelling in _spellings(word)
}
