"""The built-in models, in the order in which reports show them."""

from squaretab_measures.models import closed, constrained, loglinear

MODELS = (
    closed.Symmetry,
    closed.ConditionalSymmetry,
    loglinear.LinearDiagonalsSymmetry,
    closed.DiagonalsSymmetry,
    loglinear.QuasiSymmetry,
    constrained.MarginalHomogeneity,
    constrained.AverageCumulativeSymmetry,
    constrained.CumulativeLinearDiagonalsSymmetry,
    closed.PointSymmetry,
    closed.DoubleSymmetry,
    closed.Independence,
    loglinear.QuasiIndependence,
    closed.GlobalSymmetry,
)
