"""Numerical building blocks that load quickly.

Importing `scipy.signal` or `scipy.interpolate` brings in most of SciPy, which takes several times as long as
extracting a short recording. The few routines that every walk and every force plate needs are therefore
written here, on NumPy and LAPACK, and the tests hold each of them to SciPy's result. Other code uses SciPy.
Time runs along the first axis.
"""
