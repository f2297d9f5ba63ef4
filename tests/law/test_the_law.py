"""The law, tried briefly by `make test` and at length by `make soak`.

A failure prints its seed and each call that led to it. LAW_SEED is the first seed, LAW_SEEDS is how
many the long test takes, and LAW_STEPS is the number of writes in each of its sequences.
"""

import os
from collections import Counter
from itertools import cycle

import pytest

from ledger import Ledger, Reader
from tests.law.machine import try_the_law
from tests.law.scenes import SCENES
from tests.law.writes import WRITES

SEED = int(os.environ.get("LAW_SEED", 1))
SEEDS = range(SEED, SEED + int(os.environ.get("LAW_SEEDS", 20)))
LONG_STEPS = int(os.environ.get("LAW_STEPS", 80))
QUICK_STEPS = 16


def test_the_law_holds_through_every_kind_of_write():
    """Each scene has one sequence. More follow only while some kind has yet to take effect."""
    print(f"To repeat it: LAW_SEED={SEED} pytest tests/law -k every_kind")
    tried = Counter()
    for turn, scene in zip(range(2 * len(SCENES)), cycle(SCENES)):
        untried = WRITES.keys() - tried.keys()
        if untried or turn < len(SCENES):
            tried += try_the_law(scene, f"{SEED}.{turn}", QUICK_STEPS, untried)
    assert tried.keys() == WRITES.keys()


@pytest.mark.soak
@pytest.mark.timeout(1200)
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("scene", SCENES)
def test_the_law_holds_through_a_long_sequence(scene, seed):
    chosen = f"LAW_SEED={seed} LAW_SEEDS=1 LAW_STEPS={LONG_STEPS}"
    print(f"To repeat it: {chosen} pytest tests/law -k 'long and {scene}'")
    assert try_the_law(scene, seed, LONG_STEPS)


def test_each_command_that_writes_is_among_the_writes():
    commands = {name for name in set(dir(Ledger)) - set(dir(Reader)) if name[0] != "_"}
    leave_the_ledger_alone = {"backup", "copy", "demo", "serve"}
    assert {each.command for each in WRITES.values()} == commands - leave_the_ledger_alone


def test_each_preset_is_in_a_scene():
    recipes = [
        each for scene in SCENES.values() for each in (*scene.indices.values(), *scene.spares)
    ]
    assert {each.rules for each in recipes} == {each["preset"] for each in Ledger.rules().rows()}
