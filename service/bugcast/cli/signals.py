"""The daemon's signals. Importing this must stay cheap, as it comes before anything slow."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_STOPS = (signal.SIGTERM, signal.SIGINT)


@contextmanager
def signals_held() -> Iterator[None]:
    """They wait until `on_stop` and `on_hangup` take them. Enter it before any thread starts."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, (signal.SIGHUP, *_STOPS))
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def on_stop(stop: Callable[[], object]) -> None:
    for number in _STOPS:
        signal.signal(number, lambda *_: stop())
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOPS)


def on_hangup(reload: Callable[[], object]) -> None:
    """SIGHUP stays blocked. Workers inherit that, so one sent to the whole process group ends none of them."""

    def listen() -> None:
        while True:
            signal.sigwait([signal.SIGHUP])
            reload()

    threading.Thread(target=listen, name="hangups", daemon=True).start()
