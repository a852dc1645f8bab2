"""Runs a job on a Dask cluster as many small jobs, each on its own part of the input."""

from .session import Cluster

__all__ = ["Cluster"]
