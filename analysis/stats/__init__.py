"""Cohort statistics on arrays: groups, correlation, matching, reliability, cut-offs and change.

A missing value is NaN. Each result says how many it rests on and how many were left out. A result that
cannot be had at all raises `Unavailable`; a part that cannot be had is None, with its reason beside it.
"""
