"""Diversity mechanisms: the survival rules that `diversity` names."""

from skerry.islands.survival import Survival, Truncation

MECHANISMS: dict[str, type[Survival]] = {
    "none": Truncation,
}
