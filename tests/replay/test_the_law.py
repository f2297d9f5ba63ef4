"""After any sequence of imports, runs, amendments, corrections and reverts, an index equals one
calculated afresh from the final facts, and every earlier revision answers exactly as it did.

The test keeps its own record of the facts, as plain rows, and builds the fresh ledger from that.
"""

import os
import shutil
import tempfile
from datetime import date
from pathlib import Path

from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule

from domain.events.day import DayEvent
from domain.market.calendar import NYSE
from ledger import Ledger, LedgerError
from ledger.demo import synthetic_market
from ledger.demo.files import HEADERS, MarketFiles
from replay.sameness import in_events

START, END = date(2023, 1, 17), date(2023, 2, 3)
DAYS = list(NYSE.days(START, END))
CLOSED = "2023-01-25"
FUND = {"underlying": "SYNF", "option_root": "SYNFL"}
OPTION = "SYNF240621C00400000"  # It has closes, as a holding of a basket.
INDICES = {
    "BXN": ("bxn", {"underlying": "SYNQ"}),
    "BXNT": ("bxnt", {"underlying": "SYNQ", "pricing": "estimate"}),
    "NYBW": ("nybw", {"underlying": "SYNF", "averages": "2,6"}),
    "NYBW2": ("nybw", {"underlying": "SYNF", "averages": "3,8", "pricing": "estimate"}),
    "BASKET": ("basket", {}),
    "OVERLAY": (
        "basket",
        {
            "weights": f"SYNA:0.5,SYNB:0.4,{OPTION}:0.1",
            "returns": "total",
            "pricing": "estimate",
            "closed_days": CLOSED,
        },
    ),
    "NYUSDA": ("nyusda", {"constituents": "SYNL,SYNT"}),
    "NYUSDA2": ("nyusda", {"constituents": "SYNA,SYNB", "pricing": "estimate"}),
    "STOCKS": ("basket", {"weighting": "equal", "returns": "net"}),
    "DOW": (
        "basket",
        {"weights": "SYN1:0.2,SYN2:0.2,SYN3:0.2,SYN4:0.2,SYN5:0.2", "weighting": "price"},
    ),
    "OUTER": ("nyusda", {"constituents": "@STOCKS,SYNT"}),
    "TOP": ("basket", {"weights": "@OUTER:0.5,@BXN:0.2,SYN2:0.3", "currency": "EUR"}),
    "EXPROT": ("exprot", FUND),
    "EXENHA": (
        "exenha",
        FUND | {"bond_index": "SYNT", "bond_yield": "EURUSD", "pricing": "estimate"},
    ),
}
AMENDMENTS = [
    ("BXN", {"pricing": "estimate"}),
    ("BXN", {"moneyness": 1.01}),
    ("BXNT", {"buy_back_from": "never"}),
    ("BXNT", {"coverage": 0.5}),
    ("BXNT", {"closed_days": "2023-01-25"}),
    ("NYBW", {"premium": "reinvested"}),
    ("NYBW", {"pricing": "estimate", "averages": "3,5"}),
    ("NYBW", {"closed_days": "2023-01-12"}),
    ("NYBW2", {"pricing": "official"}),
    ("BASKET", {"returns": "total"}),
    ("BASKET", {"closed_days": CLOSED}),
    ("OVERLAY", {"closed_days": "none"}),
    ("OVERLAY", {"pricing": "official"}),
    ("STOCKS", {"returns": "total"}),
    ("STOCKS", {"max_weight": 0.2, "withholding": 0.1}),
    ("NYUSDA", {"spread_volatility": 0.3}),
    ("EXPROT", {"allowed_features": "callable", "reset_dates": "2023-01-27"}),
    ("EXPROT", {"pricing": "estimate"}),
]
# For each kind of file: how many leading cells identify a row, and the column to correct.
KINDS = {
    "daily": (2, "close"),
    "quotes": (2, "ask"),
    "trades": (5, "price"),
    "actions": (3, "value"),
    "weights": (3, "shares"),
    "bonds": (2, "par_outstanding"),
    "bond prices": (2, "price"),
}

ROWS = {
    (kind, *row[: KINDS[kind][0]]): row
    for kind, rows in synthetic_market(START, END, history_days=8).rows.items()
    for row in rows
    if "SYNX" not in str(row[1])
} | {("daily", day, OPTION): (day, OPTION, "", 20.0 + n, "") for n, day in enumerate(DAYS)}
# The synthetic market has a spin-off and a new ticker already.
ROWS |= {
    ("actions", *row[:3]): row
    for row in (
        (date(2023, 1, 21), "SYN3", "rights", 0.25, "", 40.0),
        (DAYS[5], "SYN4", "stock_dividend", 0.05, "", ""),
        (DAYS[6], "SYN6", "capital_gain", 0.5, "", ""),
        (DAYS[7], "SYN5", "merger", 0.8, "SYN4", ""),
        (DAYS[9], "SYN7", "delisting", "", "", 30.0),
    )
}


def chunk_of(key):
    """A file's worth: one kind of fact on one day."""
    return key[0], str(key[1])[:10]


CHUNKS = sorted({chunk_of(key) for key in ROWS})


def load(ledger, folder, rows):
    files = MarketFiles()
    for key, row in rows.items():
        files.add(key[0], *row)
    return ledger.import_(*files.write(Path(tempfile.mkdtemp(dir=folder))), reason="a file")


def create(ledger):
    for name, (rules, chosen) in INDICES.items():
        ledger.create(name, rules, start=START, settings=chosen)


def day_events(ledger, name):
    return [each.event for each in ledger.events(name) if isinstance(each.event, DayEvent)]


def answers(ledger):
    return [(ledger.levels(name).rows(), ledger.daily_holdings(name)) for name in INDICES]


class Operations(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = Path(tempfile.mkdtemp())
        self.ledger = Ledger(self.folder / "ledger.db")
        self.facts, self.amendments, self.undo, self.answered = {}, {}, {}, {}

    @initialize(late=st.sets(st.sampled_from(CHUNKS), max_size=3), until=st.sampled_from(DAYS[7:]))
    def begin(self, late, until):
        self.late = sorted(late)
        self.facts = {key: row for key, row in ROWS.items() if chunk_of(key) not in late}
        self.to_come = {
            k: self.facts.pop(k) for k in list(self.facts) if chunk_of(k)[1] > str(DAYS[-3])
        }
        load(self.ledger, self.folder, self.facts)
        create(self.ledger)
        self.run(until)

    def afresh(self, facts, amendments):
        """Each index's events, as far as the ledger under test has calculated it."""
        folder = Path(tempfile.mkdtemp(dir=self.folder))
        with Ledger(folder / "fresh.db") as fresh:
            load(fresh, folder, facts)
            create(fresh)
            for name, since, changes in filter(None, amendments.values()):
                fresh.amend(name, since, changes, reason="as amended")
            stopped = False
            for name in INDICES:
                if levels := self.ledger.levels(name):
                    (run,) = [e for e in fresh.run(name, until=levels[-1].date) if e.name == name]
                    stopped |= bool(run.stopped) or run.through < levels[-1].date
            return {name: day_events(fresh, name) for name in INDICES}, stopped

    def attempt(self, write, facts=(), amendments=()):
        """Makes a change in both records. A refusal must be one that a fresh run bears out."""
        facts, amendments = dict(facts), dict(amendments)
        new_facts = {key: row for key, row in (self.facts | facts).items() if row}
        revision, ends = self.ledger.revision, self.ends()
        try:
            write()
        except LedgerError as error:
            assert self.ledger.revision == revision
            if "is not a bond with terms" in str(error):  # They may be among the late facts.
                bond = str(error).split()[0]
                assert not any(key[0] == "bonds" and key[2] == bond for key in self.facts)
            elif "The announcement for" not in str(error):
                assert "could no longer be calculated" in str(error)
                assert self.afresh(new_facts, self.amendments | amendments)[1]
            return
        if self.ledger.revision > revision:
            old_facts = {key: self.facts.get(key) for key in facts}
            old_amendments = {key: self.amendments.get(key) for key in amendments}
            self.undo[revision + 1] = old_facts, old_amendments, facts, amendments
            self.facts, self.amendments = new_facts, self.amendments | amendments
            self.answered[revision + 1] = answers(self.ledger)
            shortened = [name for name, end in self.ends().items() if end < ends[name]]
            for name in shortened:  # No day went that could still be calculated.
                again = self.ledger.run(name, until=ends[name], dry_run=True)
                assert not any(each.days for each in again if each.name == name)

    def ends(self):
        return {
            name: max((e.date for e in self.ledger.levels(name)), default=date.min)
            for name in INDICES
        }

    @rule(until=st.sampled_from(DAYS))
    def run(self, until):
        self.ledger.run(until=until)
        self.answered[self.ledger.revision] = answers(self.ledger)

    @rule()
    def import_further(self):
        """The last days go missing with a revert of this."""
        if self.to_come:
            rows, self.to_come = self.to_come, {}
            self.attempt(lambda: load(self.ledger, self.folder, rows), rows)
            self.run(END)

    @precondition(lambda self: self.late)
    @rule(random=st.randoms(use_true_random=True))
    def import_late(self, random):
        chunk = self.late.pop(random.randrange(len(self.late)))
        rows = {key: row for key, row in ROWS.items() if chunk_of(key) == chunk}
        self.attempt(lambda: load(self.ledger, self.folder, rows), rows)

    def pick(self, random):
        """A stored fact: more often than not, one that a calculated day has used."""
        used = {
            (each.symbol, str(each.day or event.day))
            for name in INDICES
            for event in day_events(self.ledger, name)
            for each in event.inputs
        } | {("SYNF", str(day)) for day in NYSE.days_before(START, 8)}
        used |= {(OPTION, str(day)) for day in DAYS}
        kind = random.choice([*KINDS, "actions"])
        # One weight cannot change alone, but one share count can.
        keys = [key for key, row in self.facts.items() if key[0] != "weights" or row[4]]
        keys = [key for key in keys if key[0] == kind] or keys
        likely = [key for key in keys if (key[2], str(key[1])[:10]) in used]
        return random.choice(likely if likely and random.random() < 0.6 else keys)

    @rule(random=st.randoms(use_true_random=True), by_file=st.booleans())
    def correct(self, random, by_file):
        key = self.pick(random)
        kind, row = key[0], list(self.facts[key])
        field = KINDS[kind][1]
        at = HEADERS[kind].index(field)
        if row[at] == "":  # A new ticker has no figure.
            return
        row[at] = round(row[at] * random.choice([0.97, 1.004, 1.03]), 2) or 0.01
        if by_file and kind not in ("trades", "weights"):
            changed = {key: tuple(row)}
            self.attempt(lambda: load(self.ledger, self.folder, changed), changed)
        else:
            values = {row[2] if kind == "actions" else field: row[at]}
            self.attempt(lambda: self.change(key, values=values), {key: tuple(row)})

    @rule(random=st.randoms(use_true_random=True))
    def withdraw(self, random):
        key = self.pick(random)
        kind, row = key[0], self.facts[key]
        if kind == "actions":
            fields = [row[2]]
        elif kind == "weights":
            fields = ["shares"]
        elif kind == "bonds":
            fields = [*HEADERS[kind][2:]]
        elif kind in ("quotes", "trades"):
            fields = [kind[:-1]]
        else:
            fields = [
                name for name, cell in zip(HEADERS[kind][2:], row[2:], strict=True) if cell != ""
            ]
        self.attempt(lambda: self.change(key, remove=fields), {key: None})

    def change(self, key, **change):
        kind, row = key[0], self.facts[key]
        if kind == "trades":
            there = self.ledger.prices(row[1], row[0], row[0], kind="trades").rows()
            prices = [
                (each["price"], each["condition"]) for each in there if str(each["time"]) == row[0]
            ]
            change["trade"] = prices.index((row[2], row[4])) + 1
        symbol = row[2 if kind == "weights" else 1]
        self.ledger.correct(symbol, row[0], **change, reason="a correction")

    @rule(amendment=st.sampled_from(AMENDMENTS), since=st.sampled_from(DAYS))
    def amend(self, amendment, since):
        name, changes = amendment
        self.attempt(
            lambda: self.ledger.amend(name, since, changes, reason="new rules"),
            amendments={self.ledger.revision + 1: (name, since, changes)},
        )

    @precondition(lambda self: self.undo)
    @rule(random=st.randoms(use_true_random=True))
    def revert(self, random):
        revision = random.choice(list(self.undo))
        old_facts, old_amendments, facts, amendments = self.undo[revision]
        later = [changes for number, changes in self.undo.items() if number > revision]
        if not any(facts.keys() & f.keys() or amendments.keys() & a.keys() for *_, f, a in later):
            self.attempt(
                lambda: self.ledger.revert(revision, reason="no"), old_facts, old_amendments
            )

    @rule(lose_projections=st.booleans())
    def reopen(self, lose_projections):
        self.ledger.close()
        if lose_projections:
            (self.folder / "ledger.db.projections").unlink(missing_ok=True)
        self.ledger = Ledger(self.folder / "ledger.db")

    def teardown(self):
        try:
            if self.facts:
                self.holds_the_law()
        finally:
            self.ledger.close()
            shutil.rmtree(self.folder)

    def holds_the_law(self):
        expected, _ = self.afresh(self.facts, self.amendments)
        for name, events in expected.items():
            assert not in_events(day_events(self.ledger, name), events), name
        for revision, answered in self.answered.items():
            assert answers(self.ledger.known(revision)) == answered
        for name in filter(expected.get, INDICES):
            assert self.ledger.replay(name) == self.ledger.holdings(name)
            flags = [each.flags for each in self.ledger.daily_holdings(name)]
            assert [each.flags for each in self.ledger.levels(name)] == flags
        assert self.ledger.verify().ok


TestTheLaw = Operations.TestCase
TestTheLaw.settings = settings(
    max_examples=int(os.environ.get("LAW_EXAMPLES", 5)),
    stateful_step_count=14,
    derandomize=True,
    deadline=None,
    database=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
