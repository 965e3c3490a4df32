"""The conformance kit for measures.

@pytest.mark.parametrize("check", checks(MyMeasure), ids=str)
def test_conformance(check):
    check()
"""

from squaretab.testing.kit import checks

__all__ = ["checks"]
