"""The populations and sample sizes on which coverage is measured."""

from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np

DATA = Path(__file__).parents[1] / "config" / "data"
DISAGREEMENT = np.array([[2, 10, 20], [10, 3, 10], [20, 10, 2]])
DRUG = np.array([[0, 0, 0, 0], [5, 2, 1, 0], [5, 5, 1, 1], [0, 3, 5, 1]])  # invented


@dataclass(frozen=True)
class Design:
    name: str
    population: np.ndarray
    n: int
    lam: float = 0
    only: tuple[str, ...] = ()  # the measures to try, where a design is aimed at a few
    weights: str = ""  # of the coefficients of agreement


def tilted(r, t):
    """A table with a heavy diagonal: symmetric at t = 0, and less so as t grows."""
    i, j = np.indices((r, r))
    s = np.triu(np.cos(1 + 2.3 * i + 1.1 * j) + 0.4, 1)
    p = np.exp(-0.45 * abs(i - j)) * np.where(i == j, 3, 1) * np.exp(t * (s - s.T) / 2)
    return p / p.sum()


def drifting(ratio):
    """A 4×4 in which each cell above the diagonal is `ratio` times its mirror image."""
    i, j = np.indices((4, 4))
    p = np.array([12, 5, 2, 1])[abs(i - j)] * (1 + np.sign(j - i) * (ratio - 1) / (ratio + 1))
    return p / p.sum()


def flat(r, stay=0.3, mixed=False):
    """Every pair splits 3:1: the same way, or if `mixed` in alternating directions."""
    i, j = np.indices((r, r))
    larger = (i < j) ^ (mixed & ((i + j) % 2 == 1))
    movers = np.where(larger, 3.0, 1.0) * (i != j)
    return stay * np.eye(r) / r + (1 - stay) * movers / movers.sum()


def dominant(r, rare):
    """One pair has most of the movers, and splits 4:1. The rest are rare, and symmetric."""
    movers = (1 - np.eye(r)) * rare / (r * r - r - 2)
    movers[0, 1], movers[1, 0] = 0.8 * (1 - rare), 0.2 * (1 - rare)
    return (np.eye(r) / r + movers) / 2


def neighbours(r):
    """Moves go one step only, three times as often up as down."""
    return 0.7 * np.eye(r) / r + 0.3 * (3 * np.eye(r, k=1) + np.eye(r, k=-1)) / (4 * r - 4)


def real(name):
    lines = (DATA / f"{name}.csv").read_text(encoding="utf-8").splitlines()[1:]
    counts = np.array([line.split(",")[1:] for line in lines], dtype=float)
    return counts / counts.sum()


def one_equal_pair():
    """The first pair is equal and the triangles weigh the same, so tau and phi_partial are 0."""
    p = np.array([[10, 6, 12, 1], [6, 10, 2, 9], [2, 10, 10, 4], [5, 2, 9, 10]])
    return p / p.sum()


def designs():
    sizes = [(4, 100), (4, 1000), (8, 500), (8, 3000)]
    grid = [
        Design(f"grid r={r} t={t}", tilted(r, t), n) for r, n in sizes for t in (0, 0.3, 1, 2.5)
    ]
    shaped = [
        ("japan_1955", 1866),
        ("japan_1975", 300),
        ("vision", 7477),
        ("estrogen", 59),
        ("prices", 500),
        ("production", 4003),
    ]
    return [
        *grid,
        *(Design(name, real(name), n) for name, n in shaped),
        Design("r=3 t=1", tilted(3, 1), 60),
        Design("r=5 t=0.3", tilted(5, 0.3), 300),
        Design("r=7 t=1", tilted(7, 1), 1000),
        Design("r=12 t=1", tilted(12, 1), 1000),
        Design("r=5 t=1", tilted(5, 1), 300, lam=-0.5),
        Design("r=4 t=2.5", tilted(4, 2.5), 200, lam=-0.5),
        Design("r=5 t=1", tilted(5, 1), 300, lam=1),
        Design("r=6 t=0", tilted(6, 0), 400, lam=1.5),
        Design("one equal pair", one_equal_pair(), 200),
        Design("one equal pair", one_equal_pair(), 2000),
        Design("very sparse r=12 t=0", tilted(12, 0), 200),
        Design("very sparse r=12 t=1", tilted(12, 1), 200),
        Design("flat r=6", flat(6, stay=0.4), 300),
        Design("flat r=10", flat(10), 1000),
        Design("flat r=20", flat(20), 2000, only=("phi_s", "phi_partial", "tau")),
        Design("flat, mixed r=10", flat(10, mixed=True), 1000, only=("phi_partial", "tau")),
        Design("dominant r=8", dominant(8, 0.1), 400),
        Design("dominant r=16", dominant(16, 0.15), 2000, only=("phi_s", "cohen_g", "likeness")),
        Design("dominant r=18", dominant(18, 0.1), 2000, only=("phi_s", "phi_cs")),
        Design("neighbours r=8", neighbours(8), 200),
        Design("very sparse r=20 t=0", tilted(20, 0), 400, only=("phi_s", "cohen_g")),
        Design("r=24 t=1", tilted(24, 1), 20000, only=("phi_s",)),
        Design("50 to 1", lopsided(4, 50), 200, lam=-0.9, only=("phi_s",)),
        Design("10 to 1", lopsided(6, 10), 200, lam=-0.5, only=("phi_s", "phi_cum")),
        Design("10 to 1", lopsided(3, 10), 40, only=("odds", "phi", "phi_s", "net_change")),
        Design("rare categories", rare_categories(), 100, only=("cramer", "kappa", "shorrocks")),
        Design("r=4 t=1", tilted(4, 1), 100, only=("cramer", "odds")),
        Design("disagreement", DISAGREEMENT / 87, 87, only=("kappa", "plain_kappa")),
        Design("trial", DRUG / 29, 29),
        *agreement_designs(),
        *null_designs(),
    ]


def null_designs():
    """On a model or just off it, where a test decides whether an interval holds its value."""
    paired = ("net_change", "paired_odds_ratio", "phi", "phi_s", "dissimilarity", "matusita")
    for b, c, n in ((0.05, 0.05, 100), (0.2, 0.2, 30), (0.12, 0.08, 100), (0.09, 0.01, 100)):
        yield Design(f"2×2, {b} and {c} discordant", discordant_pairs(b, c), n, only=paired)
    for r, n in ((4, 100), (8, 500)):
        yield Design(f"grid r={r} t=0.12", tilted(r, 0.12), n, only=("phi_s", "dissimilarity"))
    for sizes, kappa in product(([0.2] * 5, [0.6, 0.3, 0.1], [0.9, 0.1]), (0, 0.03)):
        population = two_raters(np.array(sizes), kappa)
        yield Design(f"margins {sizes}, kappa {kappa}", population, 80, only=("kappa",))
    i, j = np.indices((4, 4))
    quasi_symmetric = np.exp((j - i) * 2 / 3 - 0.3 * abs(j - i))
    yield Design("quasi-symmetric", quasi_symmetric / quasi_symmetric.sum(), 300, only=("cycles",))


def discordant_pairs(above, below):
    """A 2×2 with these shares off the diagonal."""
    return np.array([[1 - above - below, 2 * above], [2 * below, 1 - above - below]]) / 2


def agreement_designs():
    """Rare findings, and weighted disagreements."""
    only = ("kappa", "gwet_ac", "scott_pi", "brennan_prediger")
    for prevalence, n, kappa in product((0.02, 0.05, 0.1), (50, 100, 200), (0.2, 0.7)):
        population = two_raters(np.array([1 - prevalence, prevalence]), kappa)
        yield Design(f"prevalence {prevalence}, kappa {kappa}", population, n, only=only)
    for weights in ("linear", "quadratic"):
        rare_grades = two_raters(np.array([0.85, 0.1, 0.03, 0.02]), 0.6)
        yield Design(f"rare grades, {weights}", rare_grades, 80, only=only, weights=weights)
        yield Design(f"r=5 t=1, {weights}", tilted(5, 1), 60, only=only, weights=weights)


def two_raters(sizes, kappa):
    """Two ratings with these margins, and this kappa."""
    return kappa * np.diag(sizes) + (1 - kappa) * np.outer(sizes, sizes)


def random_design(seed):
    """A population of random size, sparsity, margins and shape of departure."""
    rng = np.random.default_rng(seed)
    r = int(rng.choice([2, 3, 3, 4, 4, 4, 5, 5, 6, 7, 8, 10, 12, 16]))
    i, j = np.indices((r, r))
    sizes = rng.dirichlet(np.full(r, rng.choice([1, 3, 30])))
    noise = rng.normal(size=(r, r))
    pairs = np.outer(sizes, sizes) * np.exp(-rng.choice([0, 0.5, 1.5]) * abs(i - j))
    pairs *= np.exp(rng.choice([0, 0.5, 1]) * (noise + noise.T) / np.sqrt(2)) * (i != j)
    skew, shift = np.triu(rng.normal(size=(r, r)), 1), rng.normal(size=r)
    log_odds = {
        "none": np.zeros((r, r)),
        "drift": np.sign(j - i),
        "growing drift": (j - i) / 2,
        "margins": np.subtract.outer(shift, shift),
        "one margin": (i == 0) * 1.0 - (j == 0),
        "scattered": skew - skew.T,
        "even": np.sign(skew - skew.T),
        "largest pair": 2 * np.sign(j - i) * np.isclose(pairs, pairs.max()),
        "rare pairs": 4 * np.sign(skew - skew.T) * (pairs < np.quantile(pairs[i < j], 0.7)),
    }
    shape = str(rng.choice(list(log_odds)))
    movers = pairs / (1 + np.exp(-rng.choice([0.4, 1, 2.5]) * log_odds[shape]))
    stay = rng.uniform(0.15, 0.85)
    p = stay * np.diag(sizes) + (1 - stay) * movers / movers.sum()
    n = max(30, round(r * r * np.exp(rng.uniform(np.log(1), np.log(150)))))
    return Design(f"random {seed}: r={r} {shape}", p, n)


def lopsided(r, ratio):
    """Every cell above the diagonal is `ratio` times its mirror image."""
    i, j = np.indices((r, r))
    movers = np.where(i < j, ratio, 1.0) * (i != j)
    return (np.eye(r) / r + movers / movers.sum()) / 2


def rare_categories():
    """Six categories, of which a sample of 100 often misses the last two."""
    return two_raters(np.array([0.4, 0.3, 0.2, 0.07, 0.02, 0.01]), 0.5)
