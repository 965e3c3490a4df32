"""The built-in hypothesis tests, in the order in which reports show them."""

from squaretab_measures.significance import asymptotic, deciding, exact_symmetry, pairs

TESTS = (
    asymptotic.Bowker,
    exact_symmetry.ExactSymmetry,
    pairs.MirrorPairs,
    asymptotic.StuartMaxwell,
    asymptotic.Bhapkar,
    pairs.PartialSymmetry,
    pairs.ConditionalPartialSymmetry,
    deciding.ConditionalBowker,
    deciding.SignTest,
)
