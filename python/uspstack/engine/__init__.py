"""Runs plans, on threads or on Dask, and puts their reports and failures into words."""
