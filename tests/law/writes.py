"""Every kind of write. Each is a function of a `Trial` and a `Chooser`.

It makes its choices, gives the trial the change and the command, and says whether it was recorded.
"""

from collections.abc import Callable
from datetime import datetime, timedelta
from typing import NamedTuple

import pytest

from ledger import Ledger, LedgerError, export
from tests.law.afresh import creation
from tests.law.choices import NotNowError
from tests.law.facts import Fact, correction
from tests.law.market import DATES, DAYS, END, SPARE_TICKERS, START, WEEKENDS
from tests.law.model import Change, Index, State

_MOST_INDICES = 6


class Write(NamedTuple):
    """One that `restates` counts as tried only when it has changed an index's days."""

    make: Callable
    command: str
    restates: bool


WRITES = {}


def write(command, *, restates=True):
    def register(make):
        WRITES[make.__name__] = Write(make, command, restates)
        return make

    return register


def begin(trial, choose):
    """Imports all but the last days and a few late files, and creates and runs the indices."""
    horizon = choose.one(DAYS[-4:-1])
    files = sorted({(each.kind, each.day) for each in trial.market if START < each.day <= horizon})
    late = choose.some(each for each in files if each[0] == "actions" or each[1] > DAYS[7])
    first = (e for e in trial.market if e.day <= horizon and (e.kind, e.day) not in late)
    facts = {each: trial.market[each] for each in first}
    trial.set_up(Change(facts), "import_", *trial.files(facts))
    for name, recipe in trial.scene.indices.items():
        arguments, options = creation(name, index := Index(recipe, START))
        trial.set_up(Change(created={name: index}), "create", *arguments, **options)
    _run(trial, [], choose.one(DAYS[7:]))


# Imports


def _import(trial, facts):
    return trial.write(Change(facts), "import_", *trial.files(facts))


def _horizon(trial):
    """The last day with a close."""
    return max((each.day for each in trial.state.facts if each.detail == "close"), default=START)


def _missing(trial):
    return [each for each in trial.market if each not in trial.state.facts]


def _file_of(trial, fact):
    """The market's facts of one kind and day. Stored trades are left out, or they could double."""
    return {
        each: cells
        for each, cells in trial.market.items()
        if (each.kind, each.day) == (fact.kind, fact.day)
        and not (each.kind == "trades" and each in trial.state.facts)
    }


@write("import_", restates=False)
def import_a_further_day(trial, choose):
    horizon = _horizon(trial)
    day = choose.one([each for each in DAYS if each > horizon][:2])
    return _import(trial, {e: trial.market[e] for e in _missing(trial) if horizon < e.day <= day})


@write("import_")
def import_a_late_file(trial, choose):
    """It repeats its day's other facts, and so also undoes any corrections of them."""
    horizon = _horizon(trial)
    fact = choose.fact(_missing(trial), keep=lambda each: each.day <= horizon)
    return _import(trial, _file_of(trial, fact))


@write("import_")
def import_a_changed_file(trial, choose):
    facts = trial.state.facts
    fact = choose.fact(facts, keep=lambda e: e.figure in facts[e] and e.kind != "trades")
    others = {e: facts[e] for e in facts if (e.kind, e.day) == (fact.kind, fact.day)}
    if fact.kind != "weights" and choose.chance(1, 2):  # An announcement comes as a whole.
        others = {}
    return _import(trial, others | {fact: choose.other_cells(fact, facts[fact])})


# Creating and running


def _create(trial, name, index):
    arguments, options = creation(name, index)
    if not trial.write(Change(created={name: index}), "create", *arguments, **options):
        return False
    return _run(trial, [name], None)


def _new_name(trial, stem):
    if len(trial.state.indices) >= _MOST_INDICES:
        raise NotNowError
    return f"{stem}{trial.ledger.revision}"


@write("create")
def create_in_mid_history(trial, choose):
    index = Index(choose.one(trial.scene.spares), choose.one(DAYS[:9]))
    return _create(trial, _new_name(trial, "NEW"), index)


@write("create")
def create_under_a_freed_name(trial, choose):
    """Any index that held the old one now holds this one."""
    had = {name for each in trial.model.changes.values() for name in each.created}
    name = choose.one(sorted(had - trial.state.indices.keys()))
    recipe = choose.one(filter(None, [trial.scene.indices.get(name), *trial.scene.spares]))
    return _create(trial, name, Index(recipe, START))


@write("create")
def join_from_an_export(trial, choose):
    name, source = _new_name(trial, "JOINED"), choose.calculated_index()
    day, index = choose.one(trial.histories[source]), trial.state.indices[source]
    file = trial.folder / f"{name}.json"
    trial.tell(f"export(ledger.holdings({source!r}, '{day}'), {file.name!r})")
    export(trial.ledger.holdings(source, day), file)
    recipe = index.recipe._replace(settings=index.settings_on(day))
    return _create(trial, name, Index(recipe, day, file))


def _run(trial, names, until):
    """The named indices must get as far as a new ledger does, and only those they hold may move."""
    revision, ends = trial.ledger.revision, trial.ends
    ran = {each.name for each in trial.call("run", *names, until=until)}
    assert ran >= set(names or ends)
    trial.check_histories(trial.state, ends | {e: max(ends[e], until or END) for e in ran})
    return trial.ledger.revision > revision


@write("run")
def run_everything(trial, choose):
    return _run(trial, [], None)


@write("run")
def run_some_until_a_day(trial, choose):
    behind = [name for name, end in trial.ends.items() if end < _horizon(trial)]
    names = choose.some(behind)
    return _run(trial, names, choose.one(e for e in DATES if e > trial.ends[names[0]]))


# Corrections and judgements


def _correct(trial, fact, cells, *, only=(), except_=()):
    state = trial.state
    old = (state.facts_for(only[0]) if only else state.facts).get(fact)
    judgements = {(name, fact): cells for name in only}
    judgements |= {(n, fact): old for n in except_ if (n, fact) not in state.judgements}
    arguments, options = correction(trial.ledger, fact, old, cells)
    options |= {key: names for key, names in {"only": only, "except_": except_}.items() if names}
    change = Change({} if only else {fact: cells}, judgements)
    return trial.write(change, "correct", *arguments, **options)


@write("correct")
def correct_a_figure(trial, choose):
    facts = trial.state.facts
    fact = choose.fact(facts, keep=lambda each: each.figure in facts[each])
    return _correct(trial, fact, choose.other_cells(fact, facts[fact]))


@write("correct")
def withdraw_a_fact(trial, choose):
    """One weight cannot go alone, since the rest would not sum to 1."""
    facts, judged = trial.state.facts, {fact.symbol for _, fact in trial.state.judgements}

    def may_go(fact):
        # A new ledger could not be given a judgement on a bond that has no terms.
        return "weight" not in facts[fact] and not (fact.kind == "bonds" and fact.symbol in judged)

    return _correct(trial, choose.fact(facts, keep=may_go), None)


@write("correct")
def add_an_action(trial, choose):
    facts = trial.state.facts
    symbol = choose.fact(facts, keep=lambda e: e.detail == "close" and len(e.symbol) < 6).symbol
    kind, cells = choose.one(
        [
            ("dividend", {"value": 0.4}),
            ("special_dividend", {"value": 1.5}),
            ("split", {"value": 1.05}),
            ("halt", {}),
            ("delisting", {}),
        ]
    )
    fact = choose.one(
        each for day in DATES if (each := Fact("actions", str(day), symbol, kind)) not in facts
    )
    return _correct(trial, fact, cells)


@write("correct")
def add_a_rename(trial, choose):
    """To a spare ticker, or back from one."""
    facts, pairs = trial.state.facts, [*SPARE_TICKERS.items()]
    taken = {cells["new_symbol"] for each, cells in facts.items() if each.detail == "rename"}
    pairs += [(new, old) for old, new in pairs if new in taken]
    symbols = {each.symbol for each in trial.market}
    old, new = choose.one(pair for pair in pairs if symbols >= set(pair))
    fact = Fact("actions", str(choose.one(DATES[1:-3])), old, "rename")
    return fact not in facts and _correct(trial, fact, {"new_symbol": new})


@write("correct")
def withdraw_a_rename(trial, choose):
    return _correct(trial, choose.one(e for e in trial.state.facts if e.detail == "rename"), None)


def _judgeable(trial, choose, name, facts):
    """A fact that an index uses, and that a judgement covers as a whole."""

    def is_whole(fact):
        if fact.kind == "trades":  # `prices` numbers only the market's trades of an instant.
            twins = (fact._replace(detail=each) for each in "If" if each != fact.detail)
            return not any(each in trial.market for each in twins)
        return fact.kind == "quotes" or (fact.kind != "weights" and [*facts[fact]] == [fact.figure])

    used = {symbol for symbol, _ in choose.used([name])}
    return choose.fact(facts, [name], keep=lambda each: each.symbol in used and is_whole(each))


def _check_as_if_the_markets(trial, name):
    """A judged index has the levels that it would have if its facts were the market's."""
    index = trial.state.indices[name]
    facts = trial.state.facts_for(name)
    if "@" in str(index) or any(each.detail == "strike" for each in facts):
        return
    expected = trial.afresh(State(facts, indices={name: index})).histories[name]
    levels = {day: each["level"] for day, each in trial.histories[name].items()}
    assert levels == pytest.approx({day: expected[day]["level"] for day in levels}, rel=1e-10)


def _judge(trial, name, fact, cells, scope):
    recorded = _correct(trial, fact, cells, **{scope: [name]})
    _check_as_if_the_markets(trial, name)
    return recorded


@write("correct")
def judge_for_one_index(trial, choose):
    facts = trial.state.facts_for(name := choose.calculated_index())
    fact = _judgeable(trial, choose, name, facts)
    return _judge(trial, name, fact, choose.other_cells(fact, facts[fact]), "only")


@write("correct")
def withdraw_for_one_index(trial, choose):
    facts = trial.state.facts_for(name := choose.calculated_index())
    return _judge(trial, name, _judgeable(trial, choose, name, facts), None, "only")


@write("correct")
def correct_for_all_but_one(trial, choose):
    name, facts = choose.calculated_index(), trial.state.facts
    fact = _judgeable(trial, choose, name, facts)
    cells = choose.other_cells(fact, facts[fact]) if choose.chance(3, 4) else None
    return _judge(trial, name, fact, cells, "except_")


@write("correct")
def choose_a_strike(trial, choose):
    name = choose.index(lambda each: trial.state.indices[each].recipe.chooses_strike)
    day = choose.one(each.day for each in trial.ledger.events(name, types=["OptionWritten"]))
    quoted = {each.symbol for each in trial.market if each.kind == "quotes" and each.day == day}
    strike = int(choose.one(sorted(quoted))[-8:]) / 1000
    underlying = trial.state.indices[name].recipe.settings["underlying"]
    return _correct(
        trial, Fact("daily", str(day), underlying, "strike"), {"strike": strike}, only=[name]
    )


# Amending and retiring


@write("amend")
def amend(trial, choose):
    index = trial.state.indices[name := choose.index()]
    settings = choose.one(e for e in index.recipe.amendments if str(index.start) not in e.values())
    days = [each for each in DATES if index.start <= each < index.retired_from]
    since = choose.one([index.start, choose.one(days)])
    return trial.write(Change(amended={name: (since, settings)}), "amend", name, since, settings)


def _retire(trial, name, day):
    return trial.write(Change(retired={name: day}), "retire", name, day)


def _retire_on_one_of(trial, choose, days):
    index = trial.state.indices[name := choose.index()]
    day = choose.one(each for each in days if index.start < each < index.retired_from)
    recorded = _retire(trial, name, day)
    _run(trial, [], choose.one([day, None]))
    return recorded


@write("retire")
def retire_in_mid_history(trial, choose):
    return _retire_on_one_of(trial, choose, DAYS[5:])


@write("retire")
def retire_from_a_weekend(trial, choose):
    return _retire_on_one_of(trial, choose, WEEKENDS)


@write("retire", restates=False)
def retire_from_the_start(trial, choose):
    name = choose.index(lambda each: len(trial.state.indices) > 2)
    return _retire(trial, name, trial.state.indices[name].start)


# Recalculating and publishing


@write("recalculate", restates=False)
def recalculate_with_the_same_code(trial, choose):
    names = choose.one([[], choose.some(trial.state.indices)])
    assert trial.call("recalculate", *names).revision is None
    return True


@write("recalculate", restates=False)
def recalculate_under_another_calendar_and_back(trial, choose):
    """The recalculation is reverted, brought back, and overcome by one with the true calendar."""
    starts = {each.start for each in trial.state.indices.values()}
    calculated = {day for days in trial.histories.values() for day in days}
    day = choose.one(each for each in sorted(calculated - starts) if each.weekday() < 3)
    revision = trial.ledger.revision
    if complaint := trial.call_with_closure(day, "recalculate", "--reason=a closure"):
        assert "could no longer be calculated" in complaint and trial.ledger.revision == revision
        return False
    assert not any(day in days for days in trial.histories.values())
    trial.call("revert", revision + 1)
    trial.check_restored(revision)
    trial.call("revert", revision + 2)
    trial.check_restored(revision + 1)
    ends = trial.ends
    trial.call("recalculate")
    trial.check_histories(trial.state, ends)
    return True


@write("publish", restates=False)
def publish(trial, choose):
    """A day keeps the level at which it first went out, and a publication changes no day."""
    names = choose.one([sorted(trial.state.indices), choose.some(trial.state.indices)])
    until, revision = choose.one([END, choose.one(DAYS)]), trial.ledger.revision
    result = trial.call("publish", *names, output=trial.folder / "outgoing", until=until)
    trial.check_restored(revision)
    for name in names:
        due = {day: each["level"] for day, each in trial.histories[name].items() if day <= until}
        first_sent = trial.first_sent[trial.model.created_by(name)]
        first_sent.update(due | first_sent)
        published = trial.ledger.levels(name, as_published=True)
        assert {each.date: each.level for each in published} == first_sent, name
    if result.revision:
        with pytest.raises(LedgerError, match="cannot be unsent"):
            trial.call("revert", result.revision)
    return bool(result.revision)


# Live ticks


@write("live", restates=False)
def feed_live_ticks(trial, choose):
    """A new tick on a calculated day. Among a roll's own ticks, it can restate that day."""
    state = trial.state
    name = choose.index(lambda e: trial.histories[e] and state.indices[e].recipe.intraday)
    days = [*trial.histories[name]][1:]
    timed = [each for each in trial.market if len(each.when) > 10 and each.day in days]
    # No tick is sent twice, since `live` does not bring back one that has been withdrawn.
    seconds = timedelta(seconds=1 + trial.ledger.revision)
    if timed and choose.chance(3, 4):
        tick = choose.fact(timed, [name])
        cells = choose.other_cells(tick, trial.market[tick])
    else:
        close = choose.fact(trial.market, [name], lambda e: e.detail == "close" and e.day in days)
        tick = Fact("trades", f"{close.day} 10:01", close.symbol)
        cells = {"price": trial.market[close]["close"], "size": 100}
    tick = tick._replace(when=str(datetime.fromisoformat(tick.when) + seconds))
    row = {"time": tick.when, "symbol": tick.symbol, "condition": tick.detail, **cells}
    lines = [",".join(row), ",".join(map(str, row.values()))]
    return trial.write(Change({tick: cells}), "live", name, ticks=lines, every="1h")


# Reverting


def _revert(trial, choose, keep):
    """Most often the latest of its kind, since the others are more likely to be refused."""
    model = trial.model
    wanted = [
        each
        for each in model.last_words[1:]  # The first holds the whole market.
        if keep(model.commands[each], model.changes.get(each))
    ]
    return trial.revert(choose.one(choose.one([wanted[-1:], wanted])))


@write("revert")
def revert_an_import(trial, choose):
    return _revert(trial, choose, lambda command, change: command == "import_")


@write("revert")
def revert_a_correction(trial, choose):
    return _revert(trial, choose, lambda command, e: command == "correct" and not e.judgements)


@write("revert")
def lift_a_judgement(trial, choose):
    return _revert(trial, choose, lambda command, e: command == "correct" and e.judgements)


@write("revert")
def revert_an_amendment(trial, choose):
    return _revert(trial, choose, lambda command, change: command == "amend")


@write("revert")
def revert_a_retirement(trial, choose):
    return _revert(trial, choose, lambda command, change: command == "retire")


@write("revert", restates=False)
def revert_live_ticks(trial, choose):
    return _revert(trial, choose, lambda command, change: command == "live")


@write("revert")
def revert_a_revert(trial, choose):
    return _revert(trial, choose, lambda command, change: command == "revert")


# Opening again


def _reopen(trial, *lost):
    trial.tell(f"# The ledger is closed and opened again{', without projections' if lost else ''}.")
    trial.ledger.close()
    for path in lost:
        path.unlink()
    trial.ledger = Ledger(trial.folder / "ledger.db")
    trial.check_revision(trial.ledger.revision)
    return True


@write("close", restates=False)
def reopen(trial, choose):
    return _reopen(trial)


@write("close", restates=False)
def lose_the_projections(trial, choose):
    return _reopen(trial, trial.folder / "ledger.db.projections")


@write("rebuild", restates=False)
def rebuild(trial, choose):
    trial.tell("ledger.rebuild()")
    trial.check_revision(trial.ledger.rebuild())
    return True
