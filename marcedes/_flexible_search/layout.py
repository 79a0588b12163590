"""Where things are in the arrays that the Python code builds and the kernels read."""

import numpy as np

# A column's features are its line on each of three scales, two marks, and then its curves.
# The marks, a clipped normal score and its square, make the interactions and the spread.
RAW, LOGS, NORMAL = 0, 1, 2
FIRST_MARK, FIRST_CURVE = 3, 5
# What a view takes a child to be: a mean plus noise, a hidden quantity cut in steps, or a label.
ADDITIVE, STEPPED, LABELLED = 0, 1, 2
# A mostly-zero child is a gate, which says whether it is zero, and an amount where it is not.
WHOLE, GATE, AMOUNT = 0, 1, 2

OFF = 1e9  # the price of what may not be used
SCREENED = 5  # of a candidate's line and curves, how many are tried against the residuals
MOST_TERMS, MOST_MARKS, MOST_JOINT_PARENTS, N_BENDS = 16, 40, 6, 4
MOST_BINS = 256
BY_MEAN = -1  # among a spread's features: the fitted mean, or its square
LINK_REACH, LINK_STEPS = 14, 32  # a link is tabulated this far each way, in this many steps a unit

COLUMN = np.dtype(
    [
        ("start", np.int64),  # its first row of the basis
        ("least", np.int64),  # the features with which it enters: a line, or all its dummies
        ("width", np.int64),  # and with every curve
        ("first_mark", np.int64),
        ("marks", np.int64),
        ("first_view", np.int64),
        ("views", np.int64),
    ]
)

# One way to model a child.
VIEW = np.dtype(
    [
        ("kind", np.int64),
        ("part", np.int64),
        ("scale", np.int64),
        ("rows", np.int64),  # for an amount, `codes` lists them
        ("response", np.int64),  # its first row of the responses and of the codes
        ("responses", np.int64),
        ("level", np.int64),  # its first row of the levels
        ("links", np.int64),  # how many of the links to try
        ("null", np.float64),  # the loss with no parents
    ]
)

# What a fit chose.
PLAN = np.dtype(
    [
        ("view_index", np.int64),
        ("columns", np.int64),  # of the additive part
        ("curves", np.int64),  # curved parents
        ("terms", np.int64),  # interactions
        ("spreads", np.int64),
        ("shape", np.int64),
        ("price", np.float64),
        ("surplus", np.float64),  # what curves and terms earn beyond it, by least squares
    ]
)
