"""One ledger beside the model of it. Each write goes to both, and the law is then checked."""

import re
import subprocess
import sys
from collections import defaultdict
from datetime import date
from pathlib import Path

from ledger import Ledger, LedgerError
from tests.law.afresh import afresh
from tests.law.answers import difference, histories, last_day, record
from tests.law.facts import write_files
from tests.law.market import market
from tests.law.model import Model

# A restatement leaves a day alone if only its last digits would change.
_TOLERANCE = 1e-10
_HOLE = re.compile(r"Nothing was written: (\S+) could no longer be calculated")
_OVERTAKEN = re.compile("has changed .* since|already undone|names another index|is retired from")


class Trial:
    """`tell` is given each call that is made, so that a failure can be repeated by hand."""

    def __init__(self, scene, folder, tell):
        self.scene, self.folder, self.tell = scene, folder, tell
        self.market = market(scene.symbols)
        self.ledger = Ledger(folder / "ledger.db")
        self.model = Model()
        # Each index's days now, and what each revision answered when it was the latest.
        self.histories, self.answered = {}, {}
        # The levels that each index first sent out, by the revision that created it.
        self.first_sent = defaultdict(dict)
        self._calculated = []
        self._imports = 0

    @property
    def state(self):
        return self.model.state

    @property
    def ends(self):
        return {name: last_day(days) for name, days in self.histories.items()}

    def afresh(self, state):
        """Many writes leave the facts as they were, or as they have been, so results are kept."""
        for known, result in reversed(self._calculated):
            if known == state:
                return result
        self._calculated = [*self._calculated[-20:], (state, afresh(state))]
        return self._calculated[-1][1]

    def files(self, facts):
        """Each import has new file names, or its trades could be taken for a new edition."""
        self._imports += 1
        paths = write_files(facts, self.folder, f"import-{self._imports}")
        self.tell(f"# The files hold {facts if len(facts) < 9 else f'{len(facts)} facts'}.")
        return paths

    def call(self, command, *arguments, **options):
        """Calls a command of the ledger, and notes the answers of any revision that it makes."""
        shown = [*map(_shown, arguments), *(f"{k}={_shown(v)}" for k, v in options.items())]
        before = self.ledger.revision
        self.tell(f"ledger.{command}({', '.join(shown)})  # at revision {before}")
        try:
            result = getattr(self.ledger, command)(*arguments, **options, reason=f"after {before}")
            return list(result) if command == "live" else result
        except LedgerError as error:
            self.tell(f"# Refused: {error}")
            assert self.ledger.revision == before
            raise
        finally:
            self._note_answers()

    def call_with_closure(self, day, *words):
        """Runs a command in a process whose calendar has `day` closed. Gives any complaint."""
        self.tell(f"# With {day} closed: index-ledger {' '.join(words)}")
        program = sys.executable, "-m", "tests.law.other_calendar", str(day)
        done = subprocess.run(
            [*program, "--ledger", self.ledger.location, *words],
            cwd=Path(__file__).parents[2],
            capture_output=True,
            text=True,
        )
        self._note_answers()
        return done.stderr if done.returncode else None

    def _note_answers(self):
        if (revision := self.ledger.revision) and revision not in self.answered:
            self.histories = histories(self.ledger)
            self.answered[revision] = self.histories, record(self.ledger)

    def set_up(self, change, command, *arguments, **options):
        """Makes a change that comes before any calculated day, and so needs no check."""
        self.call(command, *arguments, **options)
        self.model = self.model.after(self.ledger.revision, command, change)

    def write(self, change, command, *arguments, **options):
        """Makes a change in the ledger and in the model. Says whether it was recorded."""
        proposed = self.model.after(self.ledger.revision + 1, command, change)
        return self._attempt(proposed, command, arguments, options)

    def revert(self, revision):
        proposed = self.model.after_revert(self.ledger.revision + 1, revision)
        is_latest = revision == self.ledger.revision
        try:
            recorded = self._attempt(proposed, "revert", (revision,), {})
        except LedgerError as error:
            if not (_OVERTAKEN.search(str(error)) and self.model.is_overtaken(revision)):
                raise
            return False
        if is_latest:
            assert recorded, "The latest revision could not be reverted."
            self.check_restored(revision - 1)
        return recorded

    def _attempt(self, proposed, command, arguments, options):
        revision, ends = self.ledger.revision, self.ends
        try:
            self.call(command, *arguments, **options)
        except LedgerError as error:
            if not self._is_borne_out(error, proposed.state, ends):
                raise
            return False
        if self.ledger.revision == revision:
            # It says that nothing changes, so the ledger must agree with the proposed model too.
            self.check_histories(proposed.state, ends)
            return False
        assert self.ledger.revision == revision + 1
        self.model = proposed
        self.check_histories(self.state, ends, may_extend=command == "revert")
        return True

    def _is_borne_out(self, error, state, ends):
        """Whether a new ledger would stop on a day that a refused write needs.

        This is also what admits the bar on changing the prices of a joined index's first day.
        """
        if hole := _HOLE.match(str(error)):
            return last_day(self.afresh(state).histories[hole[1]]) < ends[hole[1]]
        new = state.indices.keys() - ends.keys()
        return any(self.afresh(state).stops.get(name) == str(error) for name in new)

    def check_histories(self, state, ends, *, may_extend=False):
        """Each index has the days of a new ledger, up to its `ends` or as far as that one goes."""
        expected = self.afresh(state).histories
        assert self.histories.keys() == expected.keys()
        for name, days in self.histories.items():
            end = ends.get(name, date.min)
            end = max(end, last_day(days)) if may_extend else end
            wanted = {day: each for day, each in expected[name].items() if day <= end}
            found = difference(days, wanted, _TOLERANCE, name)
            assert not found, f"It is not as calculated afresh: {found}"
            assert last_day(days) < state.indices[name].retired_from

    def check_restored(self, revision):
        """Every day is back as it was at a revision, bit for bit."""
        found = difference(self.histories, self.answered[revision][0])
        assert not found, f"It is not back as at revision {revision}: {found}"

    def check_revision(self, revision):
        then = self.ledger.known(revision)
        found = difference((histories(then), record(then)), self.answered[revision])
        assert not found, f"Revision {revision} answers differently: {found}"

    def check_everything(self):
        for revision in self.answered:
            self.check_revision(revision)
        for name in filter(self.histories.get, self.histories):
            assert self.ledger.replay(name) == self.ledger.holdings(name)
            flags = [each.flags for each in self.ledger.daily_holdings(name)]
            assert [each.flags for each in self.ledger.levels(name)] == flags
        verification = self.ledger.verify()
        assert verification.ok, verification.rows()


def _shown(value):
    if isinstance(value, Path):
        return repr(value.name)
    return repr(str(value) if isinstance(value, date) else value)
