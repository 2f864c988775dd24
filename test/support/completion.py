"""Asks `ledchips` for completions, as argcomplete's hook in the shell does."""

import os
import subprocess
import sys
import tempfile


def completions(line, **options):
    with tempfile.NamedTemporaryFile('r') as answer:
        asked = {
            '_ARGCOMPLETE': '1',
            '_ARGCOMPLETE_STDOUT_FILENAME': answer.name,
            'COMP_LINE': line,
            'COMP_POINT': str(len(line)),
        }
        command = [sys.executable, '-m', 'ledchips_ros']
        subprocess.run(command, env={**os.environ, **asked}, check=True, **options)
        return sorted(answer.read().split())
