import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from riftline.storage.output import lease
from riftline.storage.output.lease import Lease, LeaseError

pytestmark = pytest.mark.parametrize("folder", ["disk", "s3", "rclone"], indirect=True)


@pytest.fixture(autouse=True)
def quick_pulse(monkeypatch):
    monkeypatch.setattr(lease, "PULSE_SECONDS", 0.1)
    monkeypatch.setattr(lease, "_POLL_SECONDS", 0.05)


def test_rivals_never_hold_it_together(folder):
    rivals, holders, most = 4, [], []
    start = threading.Barrier(rivals)

    def contend(rival):
        start.wait()
        while True:
            try:
                with Lease(folder, folder).held():
                    holders.append(rival)
                    time.sleep(0.05)
                    most.append(len(holders))
                    holders.remove(rival)
                    return
            except LeaseError as error:
                if "Another run" not in str(error):
                    raise

    with ThreadPoolExecutor(rivals) as pool:
        list(pool.map(contend, list(range(rivals)) * 2))
    assert most == [1] * 2 * rivals
    assert folder.sizes() == {}


def test_a_live_holder_is_named_and_keeps_it(folder):
    first = Lease(folder, folder)
    with first.held():
        with pytest.raises(LeaseError, match=r"process \d+ on"), Lease(folder, folder).held():
            pass
        first.confirm()


@pytest.mark.parametrize("claim", [json.dumps({"host": "elsewhere", "pid": 1}), ""])
def test_a_claim_from_a_dead_machine_expires(folder, monkeypatch, claim):
    monkeypatch.setattr(lease, "EXPIRY_SECONDS", 0.3)
    (folder / "dead.claim").write_bytes(claim.encode())
    (folder / "dead.pulse").write_bytes(b"last")
    start = time.monotonic()
    with Lease(folder, folder).held():
        assert time.monotonic() - start >= 0.3
    assert folder.sizes() == {}


def test_a_suspended_holder_learns_that_it_was_replaced(folder, monkeypatch):
    monkeypatch.setattr(lease, "PULSE_SECONDS", 1000)
    monkeypatch.setattr(lease, "EXPIRY_SECONDS", 0.2)
    suspended, successor = Lease(folder, folder), Lease(folder, folder)
    with suspended.held(), successor.held():
        successor.confirm()
        with pytest.raises(LeaseError, match="took over"):
            suspended.confirm()
