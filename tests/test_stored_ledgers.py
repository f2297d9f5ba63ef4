"""Ledgers written by earlier code keep opening. The fixtures are synthetic, and never rewritten."""

import shutil
from pathlib import Path

import pytest
from pytest import approx

from tests.rules.test_buywrite import friday

FIXTURES = Path(__file__).with_name("fixtures")


@pytest.fixture
def format_1(desk):
    shutil.copy(FIXTURES / "format-1.db", desk.path)
    return desk


def test_format_1_opens_with_its_levels(format_1):
    assert format_1.replay("BXN").level == approx(friday(dividend=3), rel=1e-13)
    assert format_1.level("2024-03-15", "EST").estimated
