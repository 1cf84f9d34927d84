"""The command line, for a child process that must not outlive its parent.

The parent holds this process's standard input open. However the parent ends, even by SIGKILL,
the pipe closes and the job stops as it would on SIGTERM.
"""

import os
import signal
import threading

from riftline.cli.main import main


def _stop_when_input_closes() -> None:
    while os.read(0, 1):
        pass
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    threading.Thread(target=_stop_when_input_closes, daemon=True).start()
    main()
