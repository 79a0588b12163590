"""The kinds of figure and table, apart from the libraries that make them, for `--help`."""

FIGURE_KINDS = ("line", "box", "dot", "heatmap", "pr", "roc", "tuned", "ranks", "time")
TABLE_KINDS = ("means", "paired", "tuned", "ranks")
DEFAULT_WIDTH = "page"
