"""Gait indices as pure functions, one module a family.

A window is `signal[start:end]`: it holds its first event and stops just before its last, so it
lasts `len(window) / rate_hz`. Time runs along axis 0. Callers align and filter; nothing here does.
Where the axes are treated differently, the window is (n, 3) with the mediolateral axis in column 1.
A value that cannot be computed raises `analysis.errors.Unavailable` with the reason.
"""
