"""`ledchips`, which also notes when DDS received the latest colour: timed_node.py FILE VERB..."""

import inspect
import mmap
import struct
import sys
from pathlib import Path

from ledchips_ros.cli import main
from ledchips_ros.nodes.color_inbox import ColorInbox

if __name__ == '__main__':
    with Path(sys.argv[1]).open('r+b') as file:
        arrival = mmap.mmap(file.fileno(), 8)
    put = ColorInbox.put

    def put_and_note(self, *taken):
        data, info = taken if len(taken) == 2 else taken[0]  # EventsExecutor passes one tuple
        struct.pack_into('q', arrival, 0, info['received_timestamp'])
        put(self, data)

    put_and_note.__signature__ = inspect.signature(lambda self, data, info: None)
    ColorInbox.put = put_and_note
    sys.exit(main(sys.argv[2:]))
