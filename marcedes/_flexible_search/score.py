"""The flexible score, as the search over orders sees it."""

from typing import Any, NamedTuple, Self

import numpy as np

from marcedes._flexible_search.kernels.family import fit_family
from marcedes._flexible_search.kernels.noise import BINS_SHAPE, KERNEL
from marcedes._flexible_search.kernels.terms import ONES
from marcedes._flexible_search.layout import MOST_MARKS, MOST_TERMS, PLAN, SCREENED
from marcedes._numerics.compile import bare_kernel, int64
from marcedes._search.families import FULL, Cache, local_score, toggle
from marcedes._search.score import FREE, choose_parents, judge, regress

_MEMO_ENTRIES = 2**24
_SAFE_MARGIN = 12.0  # a parent that earns this much by least squares is not put to the test
_MOST_REFUSALS = 2


class FlexibleScore(NamedTuple):
    """The table, the prices, and the scratch space of one fit. Prices are in log-likelihood."""

    rules: np.ndarray
    correlation: np.ndarray
    n: int
    most_parents: int
    is_shared: bool  # no threads, so that all chains can use one memo

    columns: np.ndarray  # of layout.COLUMN
    basis: np.ndarray  # one row for each feature
    gram: np.ndarray  # the features' covariances
    whitening: np.ndarray  # makes each column's first features orthonormal
    views: np.ndarray  # of layout.VIEW
    responses: np.ndarray
    links: np.ndarray  # the covariances of the responses with the features
    codes: np.ndarray
    levels: np.ndarray
    link_tables: np.ndarray

    penalty: float  # of a parent
    curve_price: float  # if it is curved,
    column_price: float  # and for each further feature
    joint_price: float  # of having interactions,
    spread_price: float  # or a spread,
    term_price: float  # and of each term of either
    scale_price: float

    # The rest comes from `scratch_for`.
    memo_keys: np.ndarray
    memo_losses: np.ndarray
    memo_gains: np.ndarray
    parents: np.ndarray
    offsets: np.ndarray
    sizes: np.ndarray
    margins: np.ndarray
    features: np.ndarray
    chosen: np.ndarray
    local: np.ndarray
    inverse: np.ndarray
    trial: np.ndarray
    trial_gains: np.ndarray
    products: np.ndarray
    design: np.ndarray
    residuals: np.ndarray
    marks: np.ndarray
    mark_owners: np.ndarray
    mark_features: np.ndarray
    candidates: np.ndarray
    term_gains: np.ndarray
    terms: np.ndarray
    spreads: np.ndarray
    units: np.ndarray
    shrink: np.ndarray
    spare: np.ndarray
    bins: np.ndarray
    shapes: np.ndarray
    newton: np.ndarray
    bounds: np.ndarray
    chances: np.ndarray
    outcome: np.ndarray  # an additive child's noise, or the chances below and up to each step
    probes: np.ndarray
    news: np.ndarray  # the share of each line's variance that the parents leave
    view_losses: np.ndarray
    plans: np.ndarray  # the best fit, its gate, and the fit in hand
    kept_sizes: np.ndarray
    kept_margins: np.ndarray
    kept_terms: np.ndarray
    kept_spreads: np.ndarray
    kept_outcome: np.ndarray

    @property
    def judged_rows(self) -> int:
        return self.n

    def on_rows(self, rows: np.ndarray) -> Self:
        """Each stage of the fit builds its score on as many rows as it can afford."""
        return self

    def for_chain(self, cache: Any) -> Self:
        if self.is_shared:
            return self
        return self._replace(**scratch_for(self.columns, self.views, self.n, self.most_parents))

    def with_prices(self, **prices: float) -> Self:
        changes: dict[str, Any] = {name: float(price) for name, price in prices.items()}
        return self._replace(**_memo_for(len(self.columns)), **changes)


def _memo_for(p: int) -> dict[str, Any]:
    slots = int(min(_MEMO_ENTRIES // p, 2000 * p))
    return {
        "memo_keys": np.zeros(slots, np.uint64),
        "memo_losses": np.empty(slots),
        "memo_gains": np.empty((slots, p), np.float32),
    }


def scratch_for(columns: np.ndarray, views: np.ndarray, n: int, most: int) -> dict[str, Any]:
    p, labels = len(columns), int(views["responses"].max()) + 1
    width = int(np.sort(columns["width"])[::-1][: most + 1].sum()) + labels + SCREENED
    candidates = MOST_MARKS**2 // 2 + 100
    by_type: dict[Any, dict[str, Any]] = {
        np.int64: {
            **dict.fromkeys(["parents", "offsets", "sizes"], most + 2),
            **dict.fromkeys(["features", "chosen"], width),
            **dict.fromkeys(["mark_owners", "mark_features"], ONES),
            "candidates": (candidates, 3),
            "terms": (MOST_TERMS, 3),
            "spreads": MOST_TERMS,
            "kept_sizes": (2, most + 2),
            "kept_terms": (2, MOST_TERMS, 3),
            "kept_spreads": (2, MOST_TERMS),
        },
        np.float64: {
            **dict.fromkeys(["margins", "kept_margins"], most + 2),
            **dict.fromkeys(["local", "inverse", "trial"], (width, width)),
            **dict.fromkeys(["trial_gains", "products"], width),
            "term_gains": candidates,
            "shapes": KERNEL + 1,
            "newton": (5, 4),
            "news": p,
            "view_losses": len(views),
        },
        np.float32: {
            **dict.fromkeys(["residuals", "chances", "probes"], (labels, n)),
            **dict.fromkeys(["spare", "bounds", "outcome"], (2, n)),
            "design": (width, n),
            "marks": (ONES + 1, n),
            "units": (max(MOST_TERMS, labels), n),
            "shrink": n,
            "bins": BINS_SHAPE,
            "kept_outcome": (2, 2, n),
        },
        PLAN: {"plans": 3},
    }
    scratch = {
        name: np.zeros(shape, kind)
        for kind, shapes in by_type.items()
        for name, shape in shapes.items()
    }
    scratch["marks"][ONES] = 1
    return scratch | _memo_for(p)


@bare_kernel
def recall(score: Any, child: int, parents: np.ndarray, afresh: bool) -> int:
    """The slot of the memo that holds this family's fit. Only a fresh fit leaves its plan."""
    size, own = len(parents), score.parents
    for i in range(size):  # in order, so that rounding cannot depend on how the set was reached
        place = 0
        for other in range(size):
            place += parents[other] < parents[i]
        own[place] = parents[i]
    key = np.uint64(child + 1)
    for i in range(size + 1):
        key = (key ^ (key >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)
        key += np.uint64(own[i] + 1 if i < size else 0)
    slot = int64((key >> np.uint64(20)) % np.uint64(len(score.memo_keys)))
    if afresh or score.memo_keys[slot] != key:
        score.memo_keys[slot] = key
        score.memo_losses[slot] = fit_family(score, child, size, score.memo_gains[slot])
    return slot  # type: ignore[no-any-return]


@regress.register(FlexibleScore)
def _regress(score: Any, cache: Cache, index: int) -> None:
    family = cache.families[index]
    first, end = family.start, family.start + family.size
    slot = recall(score, int64(family.child), cache.members[first:end], False)
    family.variance, gains = score.memo_losses[slot], score.memo_gains[slot]
    for i in range(first, end):
        cache.values[i] = gains[cache.members[i]]
    for c in range(len(gains) if family.size < score.most_parents else 0):
        is_wanted = gains[c] > 0
        for i in range(first, end):
            is_wanted &= cache.members[i] != c
        if is_wanted:
            cache.members[end + family.wanted], cache.values[end + family.wanted] = c, gains[c]
            family.wanted += 1


@judge.register(FlexibleScore)
def _judge(score: Any, cache: Cache, index: int) -> float:
    return cache.families[index].variance  # type: ignore[no-any-return]


@choose_parents.register(FlexibleScore)
def _choose_parents(score: Any, cache: Cache, index: int, rank: np.ndarray) -> int:
    """Grow and shrink. The rough gains only propose a change; the full score must agree."""
    while True:
        family, better = cache.families[index], index
        end, ceiling = family.start + family.size, np.float32(1e30)
        for _ in range(_MOST_REFUSALS):
            best, gain = -1, np.float32(0)
            for i in range(end, end + family.wanted):
                if rank[cache.members[i]] < rank[family.child] and gain < cache.values[i] < ceiling:
                    best, gain = int64(cache.members[i]), cache.values[i]
            if best >= 0 and better == index:
                better = _better_of(score, cache, better, index, best)
            ceiling = gain
        for i in range(family.start, end if better == index else family.start):
            parent = int64(cache.members[i])
            if cache.values[i] < _SAFE_MARGIN and score.rules[family.child, parent] == FREE:
                better = _better_of(score, cache, better, index, parent)
        if better in (index, FULL):
            return better
        index = better


@bare_kernel
def _better_of(score: Any, cache: Cache, best: int, index: int, parent: int) -> int:
    """The family `best`, or the family `index` with that parent toggled."""
    other = toggle(score, cache, index, parent)
    if best == FULL or other == FULL:
        return FULL
    return other if local_score(score, cache, other) < local_score(score, cache, best) else best
