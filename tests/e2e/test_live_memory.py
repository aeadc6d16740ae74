"""A live instrument whose memory truly runs out refuses what needs more, and plays on."""

import re
import resource
import shutil
from pathlib import Path

from common import ROOT
from osc_packets import message
from remotes import OscPeer, Remote


def test_a_model_and_a_recording_are_refused_until_memory_returns(remote: Remote) -> None:
    models = Path("xdg/data/octone/models")
    models.mkdir(parents=True)
    shutil.copy(ROOT / "models/canne.safetensors", models / "large.safetensors")
    peer = OscPeer(remote)
    peer.send(message("/octone/note", 69, 100))
    remote.hears(69)

    pid = remote.synth.process.pid
    used = re.search(r"VmData:\s+(\d+) kB", Path(f"/proc/{pid}/status").read_text())
    usual = resource.prlimit(pid, resource.RLIMIT_DATA)
    resource.prlimit(pid, resource.RLIMIT_DATA, (1024 * int(used[1]), usual[1]))
    for request in (message("/octone/model", "large"), message("/octone/record", 1)):
        peer.send(request)
        address, text = peer.receive()
        assert address == "/octone/error" and re.search("out of memory|start its thread", text)
    peer.send(message("/octone/note", 60, 100))
    remote.hears(60, 69)
    assert peer.ask("/octone/model") == ["default"]

    resource.prlimit(pid, resource.RLIMIT_DATA, usual)
    peer.send(message("/octone/model", "large"))
    assert peer.ask("/octone/model") == ["large"]
