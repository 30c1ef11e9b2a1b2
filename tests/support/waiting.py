import time


def eventually(check, timeout=90, explain=lambda: ""):
    """The first true value of `check`. Until then, a missing key or a refused connection counts as false."""
    deadline = time.monotonic() + timeout
    while True:
        try:
            if result := check():
                return result
        except (OSError, LookupError) as error:
            result = error
        assert time.monotonic() < deadline, f"still {result!r} after {timeout} s\n{explain()}"
        time.sleep(0.1)
