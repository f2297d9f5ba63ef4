"""Funds' lists of holdings, in their layouts and with invented figures."""

from datetime import date

import pytest

from ledger import LedgerError
from ledger.feeds.containers.archives import only_source
from ledger.feeds.options import ReadOptions
from ledger.feeds.references import is_holdings, read_holdings

HEADER = (
    "Ticker,Name,Sector,Asset Class,Market Value,Weight (%),Notional Value,Shares,Price,Currency\n"
)
ISHARES = (
    f'Fund Holdings as of,"Mar 14, 2024"\nInception Date,"May 15, 2000"\n\n{HEADER}'
    'AAA,A INC,IT,Equity,"6,000.00",60.00,0,"1,000.00",6.00,USD\n'
    'BRKB,B INC,Financials,Equity,"3,000.00",30.00,0,200.00,15.00,USD\n'
    'USD,USD CASH,Cash and/or Derivatives,Cash,"1,000.00",10.00,0,"1,000.00",100.00,USD\n'
    "ESH4,EMINI MAR 24,Cash and/or Derivatives,Futures,0.00,0.00,900,1.00,900.00,USD\n"
    '\n"The content is for information only."\n'
)
FUNDS = {
    "iShares": ISHARES,
    "iShares, with what its funds hold": f"{ISHARES}{HEADER}ZZZ,Z,IT,Equity,1.00,1.00,0,5,1,USD\n",
    "SSGA": "Ticker Symbol:,XX\nHoldings:,As of 14-Mar-2024\n\n"
    "Name,Ticker,Weight,Sector,Shares Held,Local Currency\nA INC,AAA,60.0,-,1000,USD\n"
    "B INC,BRK.B,30.0,-,200,USD\nUS DOLLAR,-,10.0,-,1000,USD\n",
    "Invesco": "Fund Ticker,Holding Ticker,Shares/Par Value,Weight,Name,Class of Shares,Date\n"
    'Q,AAA ,"1,000",60.0,A,Common Stock,03/14/2024\nQ,BRK.B,200,30.0,B,Common Stock,03/14/2024\n'
    "Q,-CASH-,1000,10.0,Cash,,03/14/2024\n",
    "ARK": "date,fund,company,ticker,cusip,shares,market value ($),weight (%)\n"
    '03/14/2024,K,A,AAA UW,1,"1,000","$6,000.00",60.00%\n'
    '03/14/2024,K,B,BRK.B,2,200,"$3,000.00",30.00%\n'
    '03/14/2024,K,GOVT CASH,,3,1000,"$1,000.00",10.00%\n',
    "with CUSIPs and options": "Date,StockTicker,CUSIP,SecurityName,Shares,Price,Weightings\n"
    "03/14/2024,AAA,1,A,1000,6.00,60%\n03/14/2024,BRK.B,2,B,200,15.00,30%\n"
    "03/14/2024,AAA   240419C00005000,3,A call,10,1.00,10%\n",
}


@pytest.mark.parametrize("fund", FUNDS)
def test_the_stocks_are_announced_and_the_rest_left_out_with_its_share(files, fund):
    read = files.read(FUNDS[fund], index="X")
    shares = [(day, symbol, n) for day, symbol, field, n in read.facts if field == "shares"]
    assert shares == [("2024-03-14", "AAA", 1000), ("2024-03-14", "BRK.B", 200)]
    assert "not stocks are 10.00% of the value" in read.warnings


def test_a_file_with_prices_opens_an_index(desk, files):
    desk.import_(files.write(ISHARES), index="X")
    desk.load(daily="2024-03-15,AAA,6.9\n2024-03-15,BRK-B,15")
    desk.calculate("basket", "2024-03-14")
    assert desk.level("2024-03-15").level == pytest.approx(100 * 9900 / 9000)


def test_holdings_need_an_index_and_an_index_needs_holdings(desk, files):
    assert "--index NAME" in files.refusal(ISHARES)
    with pytest.raises(LedgerError, match="--index is for holdings files"):
        desk.import_(desk.file("quotes", "2024-03-14,A,1,2"), index="X")


def test_a_price_in_another_currency_is_not_stored_as_a_close(files):
    read = files.read(ISHARES.replace("15.00,USD", "15.00,CAD"), index="X")
    assert [fact[1] for fact in read.facts if fact[2] == "close"] == ["AAA"]
    assert "not priced in dollars" in read.warnings


def test_weights_alone_must_be_the_whole_list(files):
    top = "Symbol,Weight\nA,7%\nB,6%\n"
    assert "Download the full list" in files.refusal(top, index="X", date="2024-03-14")


def test_a_file_can_be_read_without_a_ledger(files):
    path, levels = files.write(ISHARES), files.write("date,level\n2024-03-14,1\n", "levels.csv")
    with only_source(path) as source, only_source(levels) as other:
        assert is_holdings(source, ReadOptions()) and not is_holdings(other, ReadOptions())
        read = read_holdings(source, ReadOptions())
    assert read.day == date(2024, 3, 14)
    assert read.members == {"AAA": (1000, 2 / 3), "BRK.B": (200, 1 / 3)}
