"""Keeping the daemon small after a large step."""

import ctypes


def return_freed_memory() -> None:
    """glibc keeps what a thread has freed for that thread alone. Other C libraries lack the call."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)
