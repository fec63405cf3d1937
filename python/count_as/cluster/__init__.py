"""Counts the parts that `count-as split` wrote on a Dask cluster. Needs the extra `dask`."""

from ._runner import count_parts, marginals_of_parts, weigh_parts

__all__ = ["count_parts", "marginals_of_parts", "weigh_parts"]
