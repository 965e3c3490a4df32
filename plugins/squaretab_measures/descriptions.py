"""Each model in words, shared by the measures, fitters and tests that refer to it.

Each names the models that it implies directly. The core works out the rest of the nesting.
"""

from squaretab import Decomposition, Model

SYMMETRY = Model(
    "symmetry",
    "Each cell is as likely as its mirror image across the main diagonal.",
    implies=(
        "partial_symmetry",
        "linear_diagonals_symmetry",
        "average_cumulative_symmetry",
        "cumulative_linear_diagonals_symmetry",
    ),
    decompositions=(
        Decomposition(
            allowing="quasi_symmetry",
            forbidding="marginal_homogeneity",
            cause="a change in the sizes of the categories",
        ),
        Decomposition(
            allowing="conditional_symmetry", forbidding="global_symmetry", cause="one overall drift"
        ),
    ),
)
GLOBAL_SYMMETRY = Model(
    "global_symmetry", "As much of the table lies above the diagonal as below it."
)
POINT_SYMMETRY = Model(
    "point_symmetry",
    "Each cell is as likely as the cell opposite it through the table's centre.",
    # A half turn swaps the two triangles, and reverses both margins.
    implies=("global_symmetry", "average_cumulative_symmetry", "equal_position"),
)
DOUBLE_SYMMETRY = Model(
    "double_symmetry",
    "Symmetry and point symmetry hold together: each cell is as likely as its reflections in "
    "both diagonals.",
    implies=("symmetry", "point_symmetry"),
)
CONDITIONAL_SYMMETRY = Model(
    "conditional_symmetry",
    "Each cell above the diagonal is the same multiple, Δ, of its mirror image.",
    implies=("diagonals_symmetry", "conditional_partial_symmetry"),
)
PARTIAL_SYMMETRY = Model(
    "partial_symmetry", "At least one cell off the diagonal is as likely as its mirror image."
)
CONDITIONAL_PARTIAL_SYMMETRY = Model(
    "conditional_partial_symmetry",
    "At least one cell takes the same share of the triangle above the diagonal as its mirror "
    "image takes of the triangle below.",
)
DIAGONALS_SYMMETRY = Model(
    "diagonals_symmetry",
    "The ratio of a cell to its mirror image depends only on its distance from the diagonal.",
    "diagonals-parameter symmetry",
)
LINEAR_DIAGONALS_SYMMETRY = Model(
    "linear_diagonals_symmetry",
    "The ratio of a cell to its mirror image is multiplied by Δ with each step from the diagonal.",
    "linear diagonals-parameter symmetry",
    implies=("diagonals_symmetry", "quasi_symmetry"),
)
QUASI_SYMMETRY = Model(
    "quasi_symmetry",
    "The table is symmetric but for its margins: the ratio of a cell to its mirror image is the "
    "ratio of two numbers, one for each category.",
    "quasi-symmetry",
)
MARGINAL_HOMOGENEITY = Model(
    "marginal_homogeneity",
    "Each category is as common in the rows as in the columns.",
    implies=("equal_position", "equal_concentration"),
)
EQUAL_POSITION = Model("equal_position", "Neither margin lies higher on the scale than the other.")
EQUAL_CONCENTRATION = Model(
    "equal_concentration", "Neither margin is more central on the scale than the other."
)
PARTIAL_MARGINAL_HOMOGENEITY = Model(
    "partial_marginal_homogeneity",
    "At least one category is as common in the rows as in the columns.",
    implied_by=("marginal_homogeneity",),
)
BALANCED_HAZARDS = Model(
    "balanced_hazards",
    "On average over the categories, neither margin has the higher hazard.",
    implied_by=("marginal_homogeneity",),
)
AVERAGE_CUMULATIVE_SYMMETRY = Model(
    "average_cumulative_symmetry",
    "On average over all pairs of cut points, "
    "they are as likely to be crossed one way as the other.",
)
CUMULATIVE_LINEAR_DIAGONALS_SYMMETRY = Model(
    "cumulative_linear_diagonals_symmetry",
    "The odds of crossing a span of categories one way rather than the other are multiplied "
    "by Θ with each step of the span.",
    "cumulative linear diagonals-parameter symmetry",
)
INDEPENDENCE = Model(
    "independence",
    "The row category says nothing about the column category.",
    implies=("quasi_independence", "chance_agreement", "perfect_mobility"),
)
QUASI_INDEPENDENCE = Model(
    "quasi_independence",
    "Off the diagonal, the row category says nothing about the column category.",
    "quasi-independence",
    implies=("quasi_symmetry",),
)
CHANCE_AGREEMENT = Model(
    "chance_agreement", "Rows and columns agree as much as they would if they were independent."
)
PERFECT_MOBILITY = Model(
    "perfect_mobility",
    "On average over the categories, one is as likely to stay as to go to any one category.",
)
