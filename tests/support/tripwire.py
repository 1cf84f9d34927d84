"""Stops a real process at an exact point: just before it writes a file whose URL has some text.

`python tripwire.py TEXT ARGUMENT...` is `riftline ARGUMENT...`, suspending itself at that point.
As a preload of `dask worker`, it kills the first worker to reach the text in $TRIPWIRE_FILE.
"""

import os
import signal
import sys
from pathlib import Path

from riftline.storage.location import Location


def before_each_write(action):
    writing = Location.writing

    def watched(location):
        action(location.url)
        return writing(location)

    Location.writing = watched


def dask_setup(worker):
    wire = Path(os.environ["TRIPWIRE_FILE"])

    def die_once(url):
        try:
            if wire.read_text() in url:
                wire.unlink()
                os.kill(os.getpid(), signal.SIGKILL)
        except FileNotFoundError:  # not set, or the other worker was first
            pass

    before_each_write(die_once)


if __name__ == "__main__":
    from riftline.cli.main import main

    waiting_for = [sys.argv.pop(1)]

    def suspend_once(url):
        if waiting_for and waiting_for[0] in url:
            waiting_for.clear()
            signal.raise_signal(signal.SIGSTOP)

    before_each_write(suspend_once)
    main()
