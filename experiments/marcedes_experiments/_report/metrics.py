"""How each metric is named, ranked and printed."""

from typing import NamedTuple


class Metric(NamedTuple):
    title: str
    better: int  # +1 if higher is better, -1 if lower, 0 if neither
    decimals: int = 3


SHOWN = {
    "mcc": Metric("MCC", +1),
    "nshd": Metric("nSHD", -1),
    "fdr": Metric("FDR", -1),
    "tpr": Metric("TPR", +1),
    "weight_error": Metric("Weight error", -1),
    "shd": Metric("SHD", -1, 1),
    "skeleton_mcc": Metric("Skeleton MCC", +1),
    "parent_aid": Metric("Parent adjustment distance", -1),
    "edges": Metric("Edges found", 0, 1),
    "seconds": Metric("Seconds", -1),
}
HEADLINE = ("mcc", "nshd", "fdr", "tpr", "weight_error")
