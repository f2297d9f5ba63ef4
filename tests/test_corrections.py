"""Corrections, amendments and reverts, against the rulebook's arithmetic."""

from datetime import date

import pytest
from freezegun import freeze_time
from pytest import approx

from domain.calendar import NYSE
from domain.instruments import Option
from ledger import LedgerError, NotFoundError, ReasonRequiredError
from tests.desk import without
from tests.rules.test_buywrite import (
    DAILY,
    NEW,
    OLD,
    QUOTES,
    THURSDAY,
    TRADES,
    VWAV,
    friday,
    roll,
)

pytestmark = pytest.mark.both_stores

NOON = "2024-03-15 12:00:00"
OTHER = "NDX240419C05075000"


def last_level(desk):
    return desk.levels("X")[-1].level


@pytest.mark.parametrize(
    ("symbol", "at", "change", "expected"),
    [
        ("NDX", "2024-03-15", {"values": {"soq": 4980}}, friday(soq=4980)),
        ("NDX", "2024-03-15", {"values": {"dividend": 3}}, friday(dividend=3)),
        (NEW, "2024-03-15", {"values": {"ask": 65}}, friday(mid=62)),
        (NEW, "2024-03-15", {"values": {"vwap": 70}}, friday(vwap=70)),
        (NEW, "2024-03-15 13:29:59", {"values": {"price": 88}}, friday(vwap=86)),
        (NEW, "2024-03-15 13:29:59", {"values": {"condition": "A"}}, friday(vwap=80, vwav=5020)),
        (NEW, "2024-03-15 11:30:00", {"remove": ["trade"]}, friday(vwap=84, vwav=5040)),
        (NEW, NOON, {"values": {"price": 91, "size": 4}}, friday(vwap=87, vwav=5027.5)),
        ("NDX", "2024-03-15 12:30:00", {"values": {"price": 5020}}, friday(vwav=5020)),
    ],
)
def test_any_fact_can_be_changed_added_or_withdrawn_and_then_reverted(
    desk, symbol, at, change, expected
):
    roll(desk)
    events = [each.event for each in desk.events("X")]
    audit = desk.correct(symbol, at, **change, reason="why")
    assert (audit.revision, last_level(desk)) == (4, approx(expected, rel=1e-13))
    assert desk.audit(4) == audit
    assert [each.event for each in desk.known(3).events("X")] == events
    desk.revert(4, reason="why not")
    assert [e.event for e in desk.events("X") if e.type != "HistoryRestated"] == events
    assert desk.verify().ok


def test_a_correction_can_change_the_strike_and_the_audit_says_so(desk):
    roll(desk, trades=f"{TRADES}{NOON},{OTHER},70,1,I")
    audit = desk.correct("NDX", "2024-03-15 10:59:59", {"price": 5051}, reason="bad tick")
    assert last_level(desk) == approx(friday(vwap=70, vwav=5020, mid=50), rel=1e-13)
    assert audit.indices[0].decisions == [
        "On 2024-03-15, the option written changed from NDX 2024-04-19 5050 call to "
        "NDX 2024-04-19 5075 call."
    ]


def test_one_revision_restates_every_index_that_the_fact_touches(desk):
    roll(desk)
    desk.calculate("bxn-2007", "2024-03-13", name="Y")
    desk.calculate("bxn", "2024-03-15", name="LATER")
    audit = desk.correct("NDX", "2024-03-14", {"close": 5015}, reason="why")
    assert [each.name for each in audit.indices] == ["X", "Y"] and desk.revision == audit.revision
    (day,) = audit.indices[0].days
    assert day.new_level == approx(100 * 5000 / 4975) and day.bp == approx(10 / 4990 * 10_000)
    assert day.published == (100.3, 100.5)


@pytest.mark.sqlite_only
def test_a_close_on_an_ordinary_day_supersedes_one_day_of_twenty_years(desk):
    daily, quotes, dividends = [], [], []
    for n, day in enumerate(NYSE.days(date(2004, 1, 2), date(2023, 12, 29))):
        call = Option("NDX", NYSE.monthly_expiry_after(day), "call", 5100).symbol
        daily += [f"{day},NDX,{5000 + n % 50},,5000,5000,5000", f"{day},{call},,,,,40"]
        quotes.append(f"{day},{call},30,{32 + n % 7}")
        dividends += [f"{day},NDX,dividend,1"] * (day.weekday() == 0)
    desk.load(daily="\n".join(daily), quotes="\n".join(quotes), actions="\n".join(dividends))
    assert desk.calculate("bxn", "2004-01-02").days == len(quotes)
    before = len(desk.events("X", superseded=True))
    desk.correct("NDX", "2005-06-08", {"close": 4321}, reason="why")
    events = desk.events("X", superseded=True)
    assert [e.type for e in events if e.revision == 4] == ["HistoryRestated", "DayClosed"]
    assert [str(each.day) for each in events if each.superseded_by] == ["2005-06-08"]
    assert len(events) == before + 2


def test_a_dry_run_prints_the_real_impact_and_writes_nothing(desk, cli):
    roll(desk)
    head = desk.status().head
    words = ("correct", "NDX", "--at", "2024-03-14", "--set", "dividend=2", "--reason", "late")
    preview = cli(*words, "--dry-run").stdout.splitlines()
    assert desk.verify().head == head
    real = cli(*words).stdout.splitlines()
    assert preview[:-1] == real[:-1] and "2 days restated" in "".join(real)
    assert (preview[-1], real[-1]) == ("Nothing was written.", "Recorded as revision 4.")


@pytest.mark.parametrize(
    ("symbol", "at", "change", "message"),
    [
        ("NDX", "2024-03-15", {"remove": ["soq"]}, "X could no longer be calculated. No opening"),
        (OLD, "2024-03-14", {"values": {"bid": 17}}, "X could no longer be calculated"),
        ("NDX", "2024-03-14", {"values": {"split": 2}}, "has no rule for a split"),
        ("NDX", "2024-03-14", {"values": {"split": 0}}, "must be positive"),
        ("NDX", "2024-03-14", {"values": {"close": "5,005"}}, "not a number"),
        ("NDX", "2024-03-14", {"values": {"close": "inf"}}, "not a number"),
        ("NDX", "2024-03-14", {"values": {"clsoe": 1}}, "Did you mean 'close'"),
        ("NDZ", "2024-03-14", {"values": {"close": 1}}, "Did you mean 'NDX'"),
        ("NDX", "2024-03-16", {"values": {"close": 1}}, "closed on 2024-03-16"),
        ("NDX", NOON, {"values": {"close": 1}}, "belongs to a day"),
        ("NDX", "2024-03-14", {"remove": ["dividend"]}, "no dividend at 2024-03-14"),
        (NEW, NOON, {"values": {"bid": 1}}, "give its bid and ask"),
        (NEW, "2024-03-15 11:30:00", {"values": {"size": 1e308}}, "too large"),
        ("NDX", "2024-03-14", {}, "Say what to correct"),
    ],
)
def test_a_correction_that_cannot_be_right_is_refused(desk, symbol, at, change, message):
    roll(desk)
    with pytest.raises(LedgerError, match=message):
        desk.correct(symbol, at, **change, reason="why")
    assert desk.revision == 3


def test_the_last_close_cannot_be_withdrawn_from_under_an_estimate(desk):
    roll(desk, pricing="estimate")
    with pytest.raises(LedgerError, match="closes would end on 2024-03-14"):
        desk.correct("NDX", "2024-03-15", remove=["close"], reason="why")


def test_a_correction_needs_a_reason_and_one_that_changes_nothing_makes_no_revision(desk):
    roll(desk)
    with pytest.raises(LedgerError, match="--reason"):
        desk.correct("NDX", "2024-03-14", {"close": 1}, reason=" ")
    assert desk.correct("NDX", "2024-03-14", {"close": 5005}, reason="same").revision is None


def test_one_of_several_trades_at_an_instant_must_be_chosen(desk):
    roll(desk, trades=f"{TRADES}{NOON},{NEW},83,1,I\n{NOON},{NEW},99,4,I")
    with pytest.raises(LedgerError, match=r"--trade N.*2: price 99"):
        desk.correct(NEW, NOON, {"price": 83}, reason="why")
    desk.correct(NEW, NOON, {"price": 83}, trade=2, reason="why")
    assert desk.event("OptionWritten", "2024-03-15").price == 83


def test_a_file_downloaded_again_is_shown_and_with_a_reason_restated(desk):
    roll(desk)
    repaired = DAILY.replace("5005", "5015") + "2024-03-18,NDX,5000"
    with pytest.raises(ReasonRequiredError, match=r"(?s)5005 +5015.*\+20\.04 bp") as refusal:
        desk.load(daily=repaired)
    assert desk.revision == 3
    imported = desk.load(daily=repaired, reason="repaired")
    assert imported.audit.indices == refusal.value.audit.indices
    assert desk.audit(4) == imported.audit
    assert desk.level("2024-03-14").level == approx(100 * 5000 / 4975)


def test_a_changed_trade_in_a_new_edition_replaces_the_old_one(desk):
    roll(desk)
    desk.import_(desk.file("trades", TRADES.replace(",84,", ",88,"), "v2.csv"), reason="repaired")
    assert last_level(desk) == approx(friday(vwap=86), rel=1e-13)


def test_an_official_input_replaces_its_estimate(desk):
    roll(desk, daily=DAILY.replace(",5010", ""), pricing="estimate")
    assert desk.level("2024-03-15").estimated
    desk.load(daily=DAILY, reason="the SOQ arrived")
    assert desk.level("2024-03-15")[1:] == (approx(friday()), round(friday(), 2), False)


def test_a_late_fact_that_moves_no_level_needs_no_reason(desk):
    roll(desk, daily=DAILY.replace(",5010", ""), pricing="estimate")
    desk.load(daily="2024-03-15,NDX,,,5008", trades=f"{NOON},{NEW},1,1,f")
    assert not desk.level("2024-03-15").estimated and desk.verify().ok


def test_a_filled_gap_restates_the_days_that_leaned_on_the_stale_quote(desk):
    daily = "\n".join(f"2024-03-{day:02},NDX,5100" for day in (7, 8, 11, 12))
    desk.load(daily=daily, quotes=f"2024-03-07,{OLD},149,151")
    desk.calculate("bxn", "2024-03-07", pricing="estimate", strike=5000)
    desk.load(quotes=f"2024-03-08,{OLD},99,101", reason="late")
    assert [each.level for each in desk.levels("X")] == approx([100] + [100 * 5000 / 4950] * 3)


def test_an_amendment_applies_from_its_date_and_can_be_reverted_and_restored(desk):
    roll(desk)
    desk.amend("X", "2024-03-14", {"sale_window": "11:30-12:00"}, reason="new rulebook")
    amended = [100, THURSDAY, friday(vwap=80, vwav=5020)]
    assert [each.level for each in desk.levels("X")] == approx(amended, rel=1e-13)
    desk.revert(4, reason="no")
    assert last_level(desk) == approx(friday(), rel=1e-13)
    desk.revert(5, reason="yes")
    assert last_level(desk) == approx(amended[-1], rel=1e-13) and desk.verify().ok


def test_amending_to_estimates_lets_a_stopped_index_go_on(desk):
    assert roll(desk, trades=without(TRADES, NEW)).stopped
    desk.amend("X", "2024-03-15", {"pricing": "estimate"}, reason="no trades")
    assert desk.run()[0].level == approx(friday(vwap=60, vwav=4990), rel=1e-13)
    assert desk.amend("X", "2024-03-18", {"pricing": "estimate"}, reason="same").revision is None


def test_a_day_declared_closed_leaves_the_history(desk):
    roll(desk)
    audit = desk.amend("X", "2024-03-13", {"closed_days": "2024-03-14"}, reason="closure")
    assert [(day.old_level, day.new_level) for day in audit.indices[0].days] == [
        (approx(THURSDAY), None)
    ]
    assert len(desk.levels("X")) == 2 and desk.verify().ok


def test_the_underlying_can_only_be_amended_from_the_start(desk):
    desk.load(daily=DAILY, quotes=QUOTES, trades=TRADES)
    assert desk.calculate("bxm", "2024-03-13").stopped
    with pytest.raises(LedgerError, match="--from the start"):
        desk.amend("X", "2024-03-14", {"underlying": "NDX"}, reason="typo")
    desk.amend("X", "2024-03-13", {"underlying": "NDX"}, reason="typo")
    assert desk.run()[0].level == approx(friday())


def test_a_revert_never_discards_a_later_correction(desk):
    roll(desk)
    for close in (5006, 5007):
        desk.correct("NDX", "2024-03-14", {"close": close}, reason="why")
    for revision, message in ((4, "revision 5 has changed"), (3, "is a `run`"), (9, "no revision")):
        with pytest.raises(LedgerError, match=message):
            desk.revert(revision, reason="why")
    desk.revert(5, reason="why"), desk.revert(4, reason="why")
    assert desk.prices("NDX", "2024-03-14").rows()[0]["source"] == "daily.csv:3"
    with pytest.raises(LedgerError, match="already undone"):
        desk.revert(4, reason="why")


def test_known_at_finds_the_last_revision_recorded_by_then(desk):
    with freeze_time("2024-11-03 05:10:00"):  # 01:10 in New York, the first time round
        roll(desk)
    with freeze_time("2024-11-03 06:05:00"):  # 01:05, the second time
        desk.correct("NDX", "2024-03-14", {"close": 5015}, reason="why")
    times = {"2024-11-03 01:30": 3, "2024-11-03T06:04:59Z": 3, "2024-11-03T06:05Z": 4}
    assert {at: desk.known(at=at).revision for at in times} == times
    assert desk.known(at="2024-11-03").revision == 4
    with pytest.raises(NotFoundError, match="Nothing had been recorded"):
        desk.known(at="2024-11-02")


@pytest.mark.parametrize(
    "words",
    [
        *("status", "audit", "verify", "prices NDX", "levels X", "events X --superseded"),
        *("holdings X --at 2024-03-14", "replay X --at 2024-03-14", "explain X --at 2024-03-14"),
        "compare X published.csv",
    ],
)
def test_every_read_answers_as_it_did(desk, cli, words):
    roll(desk)
    (desk.folder / "published.csv").write_text("date,level\n2024-03-13,100\n2024-03-14,101\n")
    arguments = (*words.split(), "--format", "csv" if words == "audit" else "json")
    before, recorded_at = cli(*arguments).stdout, str(desk.audit(3).recorded_at)
    desk.correct("NDX", "2024-03-14", {"close": 5015}, reason="why")
    assert cli(*arguments).stdout != before
    for clock in (("--revision", 3), ("--known-at", recorded_at)):
        answer = cli(*arguments, *clock).stdout
        assert '"revision": 3' in answer if words == "verify" else answer == before


@pytest.mark.parametrize("name", ["notice.html", "notice.md"])
def test_a_notice_has_the_figures_and_keeps_a_reason_as_text(desk, cli, name):
    roll(desk)
    reason = "<script>x</script> [a](http://b) | *c*"
    desk.correct("NDX", "2024-03-14", {"close": 5015}, reason=reason, by="desk-2")
    cli("audit", 4, "--output", name)
    notice = (desk.folder / name).read_text()
    for part in ("Restatement notice: X", "desk-2", "100.30", "100.50", "+20.04", "&lt;script"):
        assert part in notice
    assert "<script" not in notice and ("[a](" in notice) == name.endswith("html")


def test_explain_shows_each_trade_kept_or_left_out_with_its_line(desk):
    roll(
        desk, trades=f"{TRADES.rstrip()}\n{NOON},{NEW},91,4,f", actions="2024-03-15,NDX,dividend,3"
    )
    explained = desk.explain("X", "2024-03-15")
    trades = [row for row in explained.rows() if (row["symbol"], row["field"]) == (NEW, "trade")]
    assert {(row["file"], row["line"]): row["why"] for row in trades} == {
        ("trades.csv", 7): "it is outside the window",
        ("trades.csv", 8): "",
        ("trades.csv", 9): "",
        ("trades.csv", 10): "it is outside the window",
        ("trades.csv", 11): "the rules exclude its condition code",
    }
    assert all(row["file"] and row["revision"] == 1 for row in explained.rows())
    working = [line for step in explained.steps for line in step.working]
    assert "VWAP = (80 x 1 + 84 x 3) / 4 = 83" in working
    assert f"VWAV = (5020 x 1 + 5040 x 3) / 4 = {VWAV:g}" in working
    # The formula as printed, put through a calculator.
    arithmetic = explained.formula[0].split(" = ")[1].replace("x", "*")
    assert eval(arithmetic) == approx(friday(dividend=3), rel=1e-11)
    gained = sum(each.points for each in explained.contributions)
    assert gained == approx(friday(dividend=3) - THURSDAY, rel=1e-9)


def test_a_changed_quote_reaches_as_far_as_a_substitute_may_look_back(desk):
    """The April call is quoted once, three weeks before the roll that has to estimate it."""
    days = list(NYSE.days(date(2024, 2, 20), date(2024, 3, 15)))
    quotes = "\n".join(f"{day},{OLD},99,101" for day in days[:-1])
    desk.load(
        daily="\n".join(f"{d},NDX,5000" for d in days), quotes=f"{quotes}\n{days[0]},{NEW},5,7"
    )
    desk.calculate("bxn", days[0], pricing="estimate", max_stale_days=30)
    audit = desk.correct(NEW, days[0], {"ask": 9}, reason="why")
    assert [day.date for day in audit.indices[0].days] == [days[-1]] and desk.verify().ok


def test_a_new_editions_order_within_an_instant_stands(desk):
    def edition(*values):
        rows = "".join(f"2024-03-15 10:59:59,NDX,{value}\n" for value in values)
        return rows + without(TRADES, "10:59:59")

    roll(desk, trades=edition(5020, 5030))
    desk.load(trades=edition(5020, 5060, 5030), reason="a late value")
    assert desk.event("OptionWritten", "2024-03-15").reference == 5030
    assert [row["price"] for row in desk.prices("NDX", kind="trades").rows()[:3]] == [
        5020,
        5060,
        5030,
    ]


def test_a_corrected_trade_is_replaced_only_by_its_own_file(desk):
    roll(desk)
    desk.correct(NEW, "2024-03-15 13:29:59", {"price": 88}, reason="why")
    late = desk.file("trades", f"2024-03-15 13:29:59,{NEW},90,4,I", "late.csv")
    desk.import_(late, reason="late")
    assert desk.event("OptionWritten", "2024-03-15").price == (80 + 3 * 88 + 4 * 90) / 8
    desk.load(trades=TRADES, reason="the file was right")
    assert desk.event("OptionWritten", "2024-03-15").price == (80 + 3 * 84 + 4 * 90) / 8


@pytest.mark.parametrize(
    ("market", "symbol", "at", "field"),
    [
        ({"actions": "2024-03-14,NDX,dividend,50"}, "NDX", "2024-03-14", "dividend"),
        ({"trades": TRADES}, NEW, "2024-03-15 11:30:00", "trade"),
    ],
)
def test_importing_a_withdrawn_fact_again_needs_a_reason(desk, market, symbol, at, field):
    desk.load(**market)
    desk.correct(symbol, at, remove=[field], reason="bogus")
    with pytest.raises(ReasonRequiredError, match=r"\(withdrawn\)"):
        desk.load(**market)


def test_a_row_that_a_new_edition_lacks_is_pointed_out(desk):
    desk.load(actions="2024-03-13,NDX,dividend,2", trades=TRADES)
    notes = desk.load(actions="2024-03-14,NDX,dividend,2", trades=without(TRADES, ",84,")).notes()
    assert "such as the dividend of NDX on 2024-03-13" in notes[0]
    assert f"such as the trade of {NEW} at 2024-03-15 13:29:59" in notes[1]


def test_a_closure_applies_to_the_whole_history_whatever_its_from(desk):
    quotes = f"{QUOTES}2024-03-14,{NEW},69,71"
    roll(desk, quotes=quotes, pricing="estimate")
    desk.amend("X", "2024-03-15", {"closed_days": "2024-03-15"}, reason="a closure")
    assert desk.event("OptionSettled", "2024-03-14").price == 5 and len(desk.levels("X")) == 2


def test_explain_shows_the_unusable_quote_that_moved_the_strike(desk):
    roll(desk, quotes=f"{QUOTES}2024-03-15,NDX240419C05040000,66,65")
    left_out = [row for row in desk.explain("X").rows() if "crossed" in row["why"]]
    assert [row["symbol"] for row in left_out] == ["NDX240419C05040000"]


def test_a_never_quoted_contract_is_recorded_with_a_warning(desk):
    roll(desk)
    audit = desk.correct("NDX240419C05500000", "2024-03-15", {"vwap": 80}, reason="a typo")
    assert "Check the symbol" in audit.notes()[0]


def test_a_time_in_a_range_is_honoured(desk):
    roll(desk)
    assert [e.type for e in desk.events("X", "2024-03-15 12:00", "2024-03-15 14:00")] == [
        "OptionWritten"
    ]
    assert len(desk.prices("NDX", "2024-03-15 11:00", "2024-03-15 11:30", kind="trades")) == 2
    assert [str(e.date) for e in desk.levels("X", "2024-03-13 17:00", "2024-03-15 10:00")] == [
        "2024-03-14"
    ]


def test_repeating_a_command_whose_answer_was_lost_does_no_harm(desk):
    roll(desk, trades=f"{TRADES}{NOON},{NEW},83,1,I\n{NOON},{NEW},99,4,I")
    commands = [
        lambda: desk.correct(NEW, NOON, {"price": 90, "size": 1}, add=True, reason="late"),
        lambda: desk.correct(NEW, NOON, remove=["trade"], trade=1, reason="busted"),
        lambda: desk.correct("NDX", "2024-03-14", {"dividend": 1}, reason="late"),
        lambda: desk.amend("X", "2024-03-14", {"coverage": 0.5}, reason="new rules"),
    ]
    assert [(each().revision, each().revision) for each in commands] == [
        (n, None) for n in range(4, 8)
    ]
