import pytest

from squaretab.testing import checks
from squaretab_example import PhiMH


@pytest.mark.parametrize("check", checks(PhiMH, PhiMH(lam=1.5)), ids=str)
def test_conformance(check):
    check()
