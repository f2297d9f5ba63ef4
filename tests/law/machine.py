"""The state machine, which makes one write after another in a scene."""

import shutil
import tempfile
from collections import Counter
from pathlib import Path
from unittest.mock import patch

import hypothesis
from hypothesis import HealthCheck, Phase, assume, note, settings
from hypothesis import strategies as st
from hypothesis.internal.conjecture import providers
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from tests.law.choices import Chooser, NotNowError
from tests.law.scenes import SCENES
from tests.law.trial import Trial
from tests.law.writes import WRITES, begin, run_everything


class Machine(RuleBasedStateMachine):
    """It has one rule, since Hypothesis would leave some of several out of each sequence."""

    def __init__(self, scene, wanted, tried):
        super().__init__()
        self.trial = Trial(scene, Path(tempfile.mkdtemp(prefix="law")), note)
        self.wanted, self.tried, self.attempts = wanted, tried, Counter()
        self.is_sound = False

    @initialize(data=st.data())
    def begin(self, data):
        # Hypothesis first tries the simplest of every choice, which would be a wasted sequence.
        assume(data.draw(st.booleans()))
        begin(self.trial, self._chooser(data))

    @rule(data=st.data())
    def write(self, data):
        self.is_sound = False
        choose, trial, waiting = self._chooser(data), self.trial, list(WRITES)
        while True:
            name = self._next(choose, waiting)
            before = trial.histories
            try:
                recorded = WRITES[name].make(trial, choose)
                break
            except NotNowError:
                waiting.remove(name)
        took_effect = recorded and (trial.histories != before or not WRITES[name].restates)
        self.attempts[name] += 2 if took_effect else 1
        self.tried[name] += bool(took_effect)
        if choose.chance(1, 4):  # Or most indices would soon be far behind their data.
            run_everything(trial, choose)
        self.is_sound = True

    def _next(self, choose, names):
        """Each kind of write comes up until it has taken effect, or been attempted twice."""
        due = [each for each in names if self.attempts[each] < 2]
        return choose.one([each for each in due if each in self.wanted] or due or names)

    def _chooser(self, data):
        # The calls that the trial tells of say more than a line for each draw would.
        return Chooser(self.trial, data.conjecture_data.draw)

    def teardown(self):
        try:
            if self.is_sound:
                self.trial.check_everything()
        finally:
            self.trial.ledger.close()
            shutil.rmtree(self.trial.folder)


def try_the_law(scene, seed, steps, wanted=()):
    """Makes the sequence that a seed gives, and counts the writes that took effect.

    The `wanted` kinds of write come first.
    """
    tried = Counter()

    @hypothesis.seed(f"{seed} {scene}")
    def machine():
        return Machine(SCENES[scene], wanted, tried)

    options = settings(
        max_examples=1,
        stateful_step_count=steps + 1,
        deadline=None,
        database=None,
        derandomize=False,
        phases=[Phase.generate],
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
    )
    # Hypothesis favours the constants in whichever of our modules are loaded. A seed would then
    # mean another sequence after an edit, or beside other tests.
    with patch.object(providers, "_get_local_constants", providers.Constants):
        run_state_machine_as_test(machine, settings=options)
    return +tried
