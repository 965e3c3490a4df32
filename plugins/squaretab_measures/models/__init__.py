"""The built-in models, in the order in which reports show them."""

from squaretab_measures.models import (
    across,
    association,
    closed_form,
    constrained,
    cumulative,
    loglinear,
)

MODELS = (
    closed_form.Symmetry,
    closed_form.ConditionalSymmetry,
    loglinear.LinearDiagonalsSymmetry,
    closed_form.DiagonalsSymmetry,
    loglinear.QuasiSymmetry,
    constrained.MarginalHomogeneity,
    cumulative.AverageCumulativeSymmetry,
    cumulative.CumulativeLinearDiagonalsSymmetry,
    closed_form.PointSymmetry,
    closed_form.DoubleSymmetry,
    closed_form.Independence,
    loglinear.QuasiIndependence,
    closed_form.GlobalSymmetry,
    association.UniformAssociation,
    association.QuasiUniformAssociation,
    association.AgreementUniformAssociation,
    association.RowColumn,
)
MODELS_ACROSS = (across.ConditionalIndependence, across.ConstantAssociation, across.Unidiff)
