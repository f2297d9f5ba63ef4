"""Programs written against any release keep working."""

import pytest

from tests.released import RELEASES, surface

pytestmark = pytest.mark.parametrize("commit", RELEASES)


@pytest.fixture(scope="module")
def now():
    return surface()


@pytest.mark.parametrize("kind", ["commands", "routes"])
def test_every_command_and_route_still_takes_its_flags(now, commit, kind):
    for name, flags in RELEASES[commit][kind].items():
        assert set(flags) <= set(now[kind][name]), name


def test_every_export_still_has_its_members_and_they_their_arguments(now, commit):
    for export, members in RELEASES[commit]["python"].items():
        for member, released in members.items():
            arguments = now["python"][export][member]
            assert [each for each in arguments if each in released] == released, (export, member)
            for at, added in enumerate(arguments):
                if added not in released:
                    assert "_empty" not in added[2], (export, member, added)
                    assert added[1] == "KEYWORD_ONLY" or at >= len(released)
