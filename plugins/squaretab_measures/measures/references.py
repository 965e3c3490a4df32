"""The papers that more than one measure cites."""

ANDO_2019 = (
    "Ando, Tahata and Tomizawa (2019). A bivariate index vector for measuring departure from "
    "double symmetry in square contingency tables. Advances in Data Analysis and Classification."
)
KURAKAMI_2013 = (
    "Kurakami, Kikuchi and Tomizawa (2013). Measuring departure from diagonals-parameter symmetry "
    "for ordinal square contingency tables. European Journal of Mathematical Sciences 2, 229-234."
)
