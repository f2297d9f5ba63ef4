"""What each layout's rows mean."""

import hashlib
from datetime import date

import pytest

from domain.market.instruments import canonical_symbol

CALL = "XYZ240315C00105000"
CHAIN = "underlying,underlying_last,optionroot,type,expiration,quotedate,strike,bid,ask,delta\n"


def test_a_daily_file_gives_one_fact_for_each_filled_cell(files):
    read = files.read("symbol,close,date,open\nAAA,100,2023-12-29,99.5\nAAA,,2024-01-02,-1\n")
    assert read.facts == [
        ("2023-12-29", "AAA", "open", 99.5),
        ("2023-12-29", "AAA", "close", 100),
        ("2024-01-02", "AAA", "open", -1),
    ]
    assert [partition.period for partition, _ in read.emitted] == ["2023", "2024"]
    assert read.report.warnings == []


def test_rows_carry_their_file_and_its_hash(files):
    text = "date,symbol,close\n2024-01-02,AAA,1\n"
    digest = hashlib.sha256(text.encode()).hexdigest()
    read = files.read(text)
    assert read.records[0][1]["source"] == f"{digest} prices.csv"
    assert read.report.sha256 == digest


def test_closed_days_and_rows_with_no_value_are_counted_and_left_out(files):
    read = files.read(
        "date,symbol,close\n2024-07-03,AAA,1\n2024-07-07,AAA,2\n2024-07-05,CCC,\n2024-07-06,AAA,3\n"
    )
    assert read.facts == [("2024-07-03", "AAA", "close", 1)]
    report = read.report
    assert (report.rows, report.symbols) == (4, ["AAA"])
    assert report.first == report.last == date(2024, 7, 3)
    assert report.left_out == {"dated on a weekend": 2, "with no value": 1}
    assert "2 rows dated on a weekend, left out (first on line 3)" in read.warnings


def test_ticks_are_split_by_owner_and_day_and_keep_their_order(files):
    read = files.read(
        f"time,symbol,bid,ask\n2024-03-01 15:00:00,{CALL},1,2\n2024-03-01 10:00:00,XYZ,3,4\n"
        f"2024-03-04,{CALL},5,6\n2024-03-01,XYZW240315P00099500,7,8\n"
    )
    assert {part.stream: rows["line"].tolist() for part, rows in read.emitted} == {
        "market/quotes/XYZ/2024-03-01": [2, 3],
        "market/quotes/XYZW/2024-03-01": [5],
        "market/quotes/XYZ/2024-03-04": [4],
    }
    assert read.facts[3] == ("2024-03-01", "XYZW240315P00099500", 7, 8, None)
    assert read.emitted[0][1]["contract"].tolist() == [19797 * 2**31 + 105_000, 0]


def test_unusable_quotes_are_kept_and_counted_but_a_zero_bid_is_real(files):
    sides = ["0,0", "2,1", ",1", "1,", "0,0.05"]
    read = files.read("time,symbol,bid,ask\n" + "".join(f"2024-03-01,{CALL},{s}\n" for s in sides))
    assert [f[2:4] for f in read.facts] == [(0, 0), (2, 1), (None, 1), (1, None), (0, 0.05)]
    assert "4 unusable quotes" in read.warnings


def test_equal_trades_are_all_kept_and_conditions_keep_their_case(files):
    rows = [f"2024-03-01 11:30:00,{CALL},2.5,{rest}\n" for rest in ("3,f", "3,f", "3,F", ",")]
    read = files.read("time,symbol,price,size,condition\n" + "".join(rows))
    assert [fact[3:] for fact in read.facts] == [(3, "f"), (3, "f"), (3, "F"), (None, "")]


def test_an_adjusted_contract_is_a_fact_of_its_own(files):
    read = files.read(
        "date,symbol,type,value,option_symbol\n2024-03-01,XYZ,Special Dividend,2,\n"
        "2024-03-04,XYZ,split,1.5,XYZ1  240316C00070000\n"
    )
    assert read.facts == [
        ("2024-03-01", "XYZ", "special_dividend", 2),
        ("2024-03-04", "XYZ", "split", 1.5),
        ("2024-03-04", "XYZ", "option_symbol", "XYZ1240315C00070000"),
    ]


def test_a_chain_gives_closing_quotes_with_the_underlying_price(files):
    read = files.read(
        CHAIN + f"XYZ,101.5,{CALL},call,03/15/2024,03/01/2024,105.0,1,2,NaN\n"
        "XYZ,0,XYZ150117P00050000,put,01/17/2015,01/02/2015,50,3,4,0.5\n"
    )
    assert read.facts == [
        ("2024-03-01", CALL, 1, 2, 101.5),
        ("2015-01-02", "XYZ150116P00050000", 3, 4, None),
    ]


@pytest.mark.parametrize(
    ("terms", "column"),
    [
        ("put,03/15/2024,03/01/2024,105", "type"),
        ("call,03/22/2024,03/01/2024,105", "expiration"),
        ("call,03/15/2024,03/01/2024,110", "strike"),
    ],
)
def test_a_chain_row_that_contradicts_its_symbol_is_refused(files, terms, column):
    message = files.refusal(CHAIN + f"XYZ,101.5,{CALL},{terms},1,2,0\n")
    assert f"line 2, column '{column}'" in message
    assert f"contradicts the symbol '{CALL}'" in message


def test_an_expiry_at_midnight_utc_is_not_the_evening_before(files):
    row = f"XYZ,1,{CALL},C,2024-03-15T00:00Z,2024-03-01,105,1,2,0\n"
    assert files.read(CHAIN + row).facts == [("2024-03-01", CALL, 1, 2, 1)]


def test_an_options_row_is_never_taken_for_its_underlyings(files):
    text = "time,symbol,strike,price\n2024-03-01 10:00:00,XYZ,105,2\n"
    assert "not an OCC symbol" in files.refusal(text)


@pytest.mark.parametrize(
    "symbol",
    ["^spx", " brk.b ", "NA", "XYZ   240315C00105000", "O:XYZ260619P00000500", "x991218c00001000"],
)
def test_symbols_are_spelled_as_everywhere_else(files, symbol):
    expected = canonical_symbol(symbol)
    assert files.read(f"date,symbol,vwap\n2024-03-01,{symbol},1\n").facts[0][1] == expected
    assert files.read(f"time,symbol,bid,ask\n2024-03-01,{symbol},1,2\n").facts[0][1] == expected


def test_wide_letters_are_plain_letters_and_odd_symbols_are_flagged(files):
    read = files.read("date,symbol,close\n2024-03-01,\uff21\uff22,1\n2024-03-01,AB.,1\n")
    assert read.report.symbols == ["AB", "AB."]
    assert "ends in a point" in read.warnings


@pytest.mark.parametrize(
    "text",
    ["DATE,ABC\n03/15/2024,7\n", "ABC,DATE\n7,03/15/2024\n", "DATE,ABC,Remarks\n03/15/2024,7,x\n"],
)
def test_a_history_is_named_by_its_heading(files, text):
    assert files.read(text).facts == [("2024-03-15", "ABC", "close", 7)]


def test_a_history_with_no_such_heading_is_named_by_the_flag_or_else_its_file(files):
    text = "DATE,OPEN,HIGH,LOW,CLOSE\n03/15/24,1,4,0.5,2\n"
    assert files.read(text, "ABC_History.csv").facts == [
        ("2024-03-15", "ABC", "open", 1),
        ("2024-03-15", "ABC", "close", 2),
    ]
    assert files.read(text, "ABC_History.csv", symbol="^def").report.symbols == ["DEF"]
    assert "--symbol" in files.refusal(text)


def test_a_vendors_zero_dividend_is_none_and_its_adjusted_close_is_not_the_close(files):
    text = "Date,Adj Close,Close,Dividends\n2024-03-01,8,10,0.0\n2024-03-04,9,11,0.25\n"
    assert files.read(text, "ABC.csv").facts == [
        ("2024-03-01", "ABC", "close", 10),
        ("2024-03-04", "ABC", "close", 11),
        ("2024-03-04", "ABC", "dividend", 0.25),
    ]


def test_a_column_that_is_not_read_is_named(files):
    assert "'clse'" in files.read("date,symbol,open,clse\n2024-03-01,A,1,2\n").warnings


def test_an_unknown_layout_is_refused_with_the_map_that_mends_it(files):
    text = "date,symbol,px\n2024-03-01,A,1\n"
    assert "'date', 'symbol', 'px'" in files.refusal(text)
    assert "--map close=COLUMN" in files.refusal(text)
    assert files.read(text, columns={"close": "PX"}).facts == [("2024-03-01", "A", "close", 1)]


def test_actions_with_no_type_are_not_read_as_closes(files):
    assert "layout is not known" in files.refusal("date,symbol,value\n2024-03-01,A,1\n")


def test_columns_that_fit_two_layouts_need_the_flag(files):
    text = "time,symbol,price,bid,ask\n2024-03-01 10:00:00,A,2,1,3\n"
    assert "--layout quotes or --layout trades" in files.refusal(text)
    assert files.read(text, layout="trades").facts == [("2024-03-01 10:00:00", "A", 2, None, "")]


@pytest.mark.parametrize(
    ("header", "row", "says"),
    [
        ("date,symbol,soq", "2024-03-01,A,0", "'soq': '0' must be above zero"),
        ("date,symbol,close", "2024-03-01,,1", "'symbol': an empty cell is not a symbol"),
        ("date,symbol,close", "2024-03-01,A\x1b[0m,1", r"'symbol': 'A\x1b[0m' is not a symbol"),
        ("date,symbol,close", "2024-03-01,A240315C105X,1", "'A240315C105X' is not a symbol"),
        ("date,symbol,close", "2024-03-01,A240231C00105000,1", "is not a symbol"),
        ("time,symbol,bid,ask", "2024-03-01,A,-1,1", "'bid': '-1' cannot be negative"),
        ("time,symbol,price", "2024-03-01,A,1", "'2024-03-01' has no time of day"),
        ("time,symbol,price", "2024-03-01 10:00,A,0", "'price': '0' must be above zero"),
        ("time,symbol,price", "2024-03-01 10:00,A,", "an empty cell is no price"),
        ("time,symbol,price,size", "2024-03-01 10:00,A,1,-2", "'-2' cannot be negative"),
        ("time,symbol,price,condition", "2024-03-01 10:00,A,1,125", "vendors differ"),
        ("time,symbol,price,condition", "2024-03-01 10:00,A,1,AB", "one OPRA letter"),
        ("date,symbol,type,value", "2024-03-01,A,buyback,1", "dividend, special_dividend"),
        ("date,symbol,type,value", "2024-03-01,A,split,0", "above zero"),
        ("date,symbol,type,value", "2024-03-01,A,dividend,", "no amount"),
        ("date,symbol,type,value,option_symbol", "2024-03-01,A,split,2,B", "OCC symbol"),
    ],
)
def test_a_bad_cell_is_refused_with_its_place_and_value(files, header, row, says):
    message = files.refusal(f"{header}\n{row}\n")
    assert message.startswith("prices.csv, line 2, column ")
    assert says in message


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"layout": "dayly"}, "Did you mean 'daily'"),
        ({"columns": {"clos": "x"}}, "Did you mean 'close'"),
        ({"columns": {"close": "x"}}, "no column 'x'"),
        ({"encoding": "hex"}, "Unknown --encoding"),
        ({"timezone": "Mars/Olympus"}, "Unknown --timezone"),
        ({"symbol": "A\n"}, "is not a symbol"),
    ],
)
def test_a_wrong_flag_is_named(files, options, says):
    assert says in files.refusal("date,close\n2024-03-01,1\n", "A.csv", **options)
