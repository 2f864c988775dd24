"""The request to stop, from a signal or from any thread, and the exit status that follows."""

import atexit
import math
import signal
import threading
import time
import traceback

from ledchips_ros.control.wakeup import WakeUp
from ledchips_ros.errors import LedchipsError, printable

REFUSED = 1
"""The exit status when the configuration is refused. Starting again would not help."""
CRASHED = 70
"""The exit status after an unexpected exception: EX_SOFTWARE of sysexits.h."""
SIGNAL_CHECK = 1.0
"""The longest sleep of the main thread, which alone can run Python's signal handlers.

Linux may give a signal to any thread, as it does when two come at once. That wakes no other thread.
"""


class Crash(LedchipsError):
    """An unexpected exception has stopped the process."""

    def __init__(self, error: Exception, advice: str = '') -> None:
        cause = printable(f'stopped by {type(error).__name__}: {error}')
        super().__init__(f'{cause}. {advice}' if advice else cause)
        self.traceback = ''.join(traceback.format_exception(error)).rstrip()


def exit_status(error: LedchipsError) -> int:
    return CRASHED if isinstance(error, Crash) else REFUSED


class StopSignal:
    """Takes over SIGINT, SIGTERM and SIGHUP, so that a second Ctrl-C cannot cut the clean-up."""

    def __init__(self) -> None:
        self.requested = False
        self.failure: LedchipsError | None = None
        self.culprit = ''
        """The logger's name of the node that failed, if that is known."""
        self._wake_up = WakeUp()
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
                if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                    signal.signal(number, lambda *_: self.request())
                    # Python drops its handlers on the way out, and launch signals twice.
                    atexit.register(signal.signal, number, signal.SIG_IGN)

    def request(self) -> None:
        self.requested = True
        self._wake_up.ring()

    def fail(self, error: Exception, culprit: str = '') -> None:
        """Stop because of an error. The first one is kept, since the others may follow from it."""
        if not self.failure:
            self.culprit = culprit
            self.failure = error if isinstance(error, LedchipsError) else Crash(error)
        self.request()

    def wait(self, seconds: float | None = None) -> bool:
        """Wait for a request to stop, and say whether one has come."""
        end = time.monotonic() + (math.inf if seconds is None else seconds)
        while not self.requested and (left := end - time.monotonic()) > 0:
            self._wake_up.wait(min(left, SIGNAL_CHECK))
        return self.requested
