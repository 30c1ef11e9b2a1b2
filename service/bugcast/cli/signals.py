"""The daemon's signals. Importing this must stay cheap, as it comes before anything slow."""

import signal
import threading
from collections.abc import Callable

_STOPS = (signal.SIGTERM, signal.SIGINT)


def hold_signals() -> None:
    """Until they are asked for below, the signals wait. Call it before any thread starts."""
    signal.pthread_sigmask(signal.SIG_BLOCK, (signal.SIGHUP, *_STOPS))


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
