"""`riftline run` for Airflow's operators: it takes the job as JSON and writes the XCom.

Without `--job`, the job is the first line of standard input, which the parent then holds open.
However the parent ends, even by SIGKILL, the pipe closes and the job stops as it would on SIGTERM.
"""

import json
import os
import signal
import sys
import threading
from pathlib import Path

import click

from riftline.cli.commands.run import run_and_print
from riftline.cli.flags import parse_flags
from riftline.cli.main import main
from riftline.job.xcom import xcom_of


@click.command()
@click.option("--job", metavar="JSON", help="The inputs, out and options.")
@click.option("--xcom", type=Path, help="The file for the XCom.")
def command(job: str | None, xcom: Path | None) -> None:
    if job is None:
        job = sys.stdin.readline()
        threading.Thread(target=_stop_when_input_closes, daemon=True).start()
    request = json.loads(job)
    result = run_and_print(request["inputs"], request["out"], parse_flags(request["options"]))
    if xcom:
        xcom.write_text(json.dumps(xcom_of(result.out, result.summary)))


def _stop_when_input_closes() -> None:
    while os.read(0, 1):
        pass
    os.kill(os.getpid(), signal.SIGTERM)


if __name__ == "__main__":
    main(command)
