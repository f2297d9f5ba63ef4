"""The law: after any sequence of writes, an index equals one calculated afresh from the final
facts, and every earlier revision still answers exactly as it did.

To add a family, add a scene to `scenes.py`. To add a kind of write, add a function to `writes.py`.
To add a kind of fact, add it to `LAYOUTS` in `facts.py`.
"""

import pytest

pytest.register_assert_rewrite("tests.law.trial", "tests.law.writes")
