"""Keeps a test run's DDS traffic on loopback, and apart from other runs.

`python -m support.isolation COMMAND...` does the same for any command.
"""

import os
import signal
import socket
import subprocess
import sys
from functools import cache

from ledchips_ros.loopback import loopback_variables

DOMAINS = range(1, 101)  # higher ones use the ports that Linux gives out by itself


def reserve_domain():
    """Return a ROS domain that no other test process has, and a socket that keeps it while open.

    An abstract socket is a lock that needs no file, and that ends with its process.
    """
    lock = socket.socket(socket.AF_UNIX)
    first = os.getpid() % len(DOMAINS)  # so that the nodes of a run that was killed are rarely met
    for domain in (*DOMAINS[first:], *DOMAINS[:first]):
        try:
            lock.bind(f'\0ledchips_ros test domain {domain}')
        except OSError:
            continue
        return domain, lock
    raise RuntimeError(f'other test processes have all {len(DOMAINS)} ROS domains')


_own_reservation = cache(reserve_domain)


def isolate():
    domain, _ = _own_reservation()
    os.environ.update(loopback_variables(), ROS_DOMAIN_ID=str(domain))
    if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:
        # Under nohup, the nodes would ignore the tests' SIGHUP too. They do not inherit a handler.
        signal.signal(signal.SIGHUP, lambda *_: None)


def own_namespace(label):
    return f'/{label}_{os.getpid()}'


if __name__ == '__main__':
    isolate()
    sys.exit(subprocess.call(sys.argv[1:]))
