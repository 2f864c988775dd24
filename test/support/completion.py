"""Asks `ledchips` for completions, as argcomplete's hook in the shell does."""

import os
import subprocess
import sys


def completions(line, **options):
    asked = {'_ARGCOMPLETE': '1', 'COMP_LINE': line, 'COMP_POINT': str(len(line))}
    command = ['sh', '-c', '"$0" -m ledchips_ros 8>&1 >/dev/null', sys.executable]
    answer = subprocess.check_output(command, env={**os.environ, **asked}, text=True, **options)
    return sorted(answer.split())
