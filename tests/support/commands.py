"""Running commands to their end, without real credentials and with a time limit."""

import shutil
import subprocess
import sys

import pytest

from tests.support import services


def command(*arguments, cwd=None, **env):
    """`riftline` with these arguments."""
    return run_command([sys.executable, "-m", "riftline", *arguments], cwd, **env)


def run_command(line, cwd=None, **env):
    return subprocess.run(
        list(map(str, line)),
        capture_output=True,
        text=True,
        cwd=cwd,
        env=services.environment(**env),
        timeout=services.PATIENCE * 2,
    )


def run_with_mounts(script, arguments, **env):
    """Run a shell script whose mounts no other process sees. It exits 99 if it may not mount."""
    if not shutil.which("unshare") or run_command(["unshare", "-m", "true"]).returncode:
        pytest.skip("needs the right to make a mount namespace")
    finished = run_command(["unshare", "-m", "sh", "-c", script, "sh", *arguments], **env)
    if finished.returncode == 99:
        pytest.skip(f"needs the right to mount: {finished.stderr}")
    return finished
