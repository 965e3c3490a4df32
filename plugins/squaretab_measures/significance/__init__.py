"""The built-in hypothesis tests, in the order in which reports show them."""

from squaretab_measures.significance import (
    chi_square,
    exact_symmetry,
    mcnemar,
    pairs,
    verdict_tests,
)

TESTS = (
    chi_square.Bowker,
    exact_symmetry.ExactSymmetry,
    pairs.MirrorPairs,
    chi_square.StuartMaxwell,
    chi_square.Bhapkar,
    pairs.PartialSymmetry,
    pairs.ConditionalPartialSymmetry,
    verdict_tests.ConditionalBowker,
    verdict_tests.SignTest,
    mcnemar.McNemar,
    mcnemar.McNemarMidP,
)
