"""Standard error, for a test that waits for a line from another thread."""

import os
import tempfile
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def recorded_stderr():
    """Yield a function that returns all that this process has written so far.

    Do not poll `capfd.readouterr()` instead. It reads its file and then empties it, so it loses
    whatever is written in between.
    """
    with tempfile.NamedTemporaryFile('ab') as file:
        original = os.dup(2)
        os.dup2(file.fileno(), 2)
        try:
            yield lambda: Path(file.name).read_text(errors='replace')
        finally:
            os.dup2(original, 2)
            os.close(original)
            os.write(2, Path(file.name).read_bytes())  # for the report of a failure
