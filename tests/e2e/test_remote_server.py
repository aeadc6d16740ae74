"""The panel's server as a script sees it: messages, guards and limits."""

import http.client
import json
import re
import socket
import stat
import struct
import subprocess
from urllib.parse import urlsplit

import pytest
import websocket

from common import OCTONE, ROOT
from live import wait_until
from remotes import Panel

UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


def fetch(remote, route, method="GET", **headers):
    connection = http.client.HTTPConnection(urlsplit(remote.url).netloc, timeout=30)
    connection.request(method, route, headers=headers)
    return connection.getresponse()


@pytest.mark.asan
def test_it_serves_its_own_files_and_no_others(remote):
    for file in (ROOT / "src/remote/web/page").iterdir():
        response = fetch(remote, f"/{file.name}")
        if file.suffix in (".html", ".css", ".js", ".svg"):
            assert response.read() == file.read_bytes()
            assert "default-src 'self'" in response.headers["Content-Security-Policy"]
        else:
            assert response.status == 404
    assert fetch(remote, "/../Makefile").status in (403, 404)
    assert fetch(remote, "/recording").status == 404
    assert fetch(remote, "/", "HEAD").status == 200
    assert fetch(remote, "/", "POST").status == 501
    assert fetch(remote, "/main.js", **UPGRADE).status == 404


def test_it_listens_on_loopback_alone(remote):
    for table, port in (("tcp", urlsplit(remote.url).port), ("udp", remote.osc_port)):
        with open(f"/proc/net/{table}") as lines:
            assert re.findall(rf"^ *\d+: (\w+):{port:04X} 0+:0+ ", lines.read(), re.M) == [
                "0100007F"
            ]


@pytest.mark.asan
def test_other_sites_are_refused(remote):
    own = remote.url.rstrip("/")
    assert fetch(remote, "/socket", Origin=own, **UPGRADE).status == 101
    for headers in (
        {"Origin": "http://site.example"},
        {"Origin": "null"},
        {"Origin": own + "0" * 400},
        {"Host": "site.example"},
        {"Host": "site.example", "Origin": "http://site.example"},
    ):
        assert fetch(remote, "/socket", **headers, **UPGRADE).status == 403
        assert fetch(remote, "/", **headers).status == 403
        assert fetch(remote, "/recording", **headers).status == 403


@pytest.mark.asan
def test_messages_of_protocol_1_are_taken(remote):
    panel = Panel(remote)
    for line in (ROOT / "tests/fixtures/panel-v1.jsonl").read_text().splitlines():
        panel.socket.send(line)
    panel.send("set", values={"tilt": 1})
    panel.until(lambda: panel.values["tilt"] == 1 and panel.told["state"]["preset"] == "mine")
    assert (panel.values["latent1"], panel.values["mode"], panel.values["gain"]) == (0.8, 2, -6)
    assert "error" not in panel.told


@pytest.mark.asan
def test_bad_messages_are_answered_and_change_nothing(remote, home):
    (home / "loose.ini").write_text("[parameters]\ngain = -20\n")
    panel = Panel(remote)
    before = dict(panel.values)
    for request, reason in [
        (b"", "not JSON"),
        (b"\xff\xfe{", "not JSON"),
        (b"[" * 9000, "not JSON"),
        ([], "no type"),
        ({"type": "é" * 70}, "no message has the type"),
        ({"type": "set", "values": {"tilt": 1, "gian": 1}}, "did you mean 'gain'"),
        ({"type": "set", "values": {"tilt": None}}, "finite number"),
        ({"type": "note", "note": -1, "velocity": 1}, "0 to 127"),
        ({"type": "preset", "name": str(home / "loose.ini")}, "name"),
        ({"type": "morph", "name": "./loose.ini"}, "no preset has this name"),
        ({"type": "model", "name": "../models/default"}, "no model has this name"),
        ({"type": "save", "name": "../../escaped"}, "name"),
        ({"type": "save", "name": "x" * 200}, "95 bytes"),
    ]:
        panel.told.pop("error", None)
        panel.socket.send_binary(
            request if type(request) is bytes else json.dumps(request).encode()
        )
        panel.until(lambda: "error" in panel.told)
        assert reason in panel.told["error"]["text"]
    assert Panel(remote).values == before
    assert not list(home.rglob("escaped*"))


@pytest.mark.asan
def test_a_message_is_refused_by_its_announced_size(remote):
    panel = Panel(remote)
    panel.socket.send(json.dumps({"type": "note", "note": 69, "velocity": 100}).ljust(16384))
    remote.hears(69)
    panel.socket.sock.sendall(b"\x81\xff" + struct.pack(">Q", 2**30) + bytes(4) + b"{")
    while (frame := panel.socket.recv_frame()).opcode != websocket.ABNF.OPCODE_CLOSE:
        pass
    assert struct.unpack(">H", frame.data[:2]) == (1009,)
    panel.socket.shutdown()
    remote.hears()


@pytest.mark.asan
def test_the_seventeenth_panel_waits_and_idle_connections_displace_none(remote):
    panels = [Panel(remote) for _ in range(16)]
    assert fetch(remote, "/socket", **UPGRADE).status == 503
    address = urlsplit(remote.url)
    idle = [socket.create_connection((address.hostname, address.port)) for _ in range(150)]
    assert idle[-1].recv(1) == b""
    panels[0].send("note", note=69, velocity=100)
    remote.hears(69)
    for connection in idle:
        connection.close()
    panels[0].socket.shutdown()
    remote.hears()
    wait_until(lambda: fetch(remote, "/socket", **UPGRADE).status == 101)


def test_a_stalled_panel_disturbs_nobody_and_loses_its_notes(remote):
    stalled = Panel(remote, sockopt=[(socket.SOL_SOCKET, socket.SO_RCVBUF, 2048)])
    stalled.send("note", note=60, velocity=100)  # and it neither reads nor answers pings again
    lively = Panel(remote)
    lively.send("note", note=66, velocity=100)
    lively.until(lambda: lively.told["meters"]["keys"] == [60, 66])
    step = 0
    while lively.told["meters"]["keys"] != [66]:
        step += 1
        assert step < 2000
        value = 0.5 + step % 2 / 16
        lively.send("set", values={"latent8": value})
        lively.until(lambda: lively.values["latent8"] == value)
    remote.hears(66)


@pytest.mark.asan
def test_a_network_needs_the_token_which_outlives_a_restart(no_jack, home):
    """Runs in a network namespace of its own, where 0.0.0.0 reaches nobody else."""
    isolated = ["unshare", "--map-root-user", "--net"]
    if subprocess.run([*isolated, "true"]).returncode:
        pytest.skip("this kernel gives no network namespaces")

    def visit(*routes):
        """The printed address, and each route's status."""
        script = 'ip link set lo up && exec "$@"'
        play = [OCTONE, "play", "--audio", "jack", "--web", "8440", "--listen", "0.0.0.0"]
        command = [*isolated, "sh", "-c", script, "sh", *play, "--seconds", "60"]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
            try:
                url = next(line for line in process.stderr if "http://" in line).split()[-1]
                inside = ["nsenter", "-t", str(process.pid), "-U", "-n", "--preserve-credentials"]
                curl = [*inside, "curl", "-s", "--noproxy", "*", "-I", "-X", "GET"]
                upgrade = [f"-H{name}: {value}" for name, value in UPGRADE.items()]
                statuses = []
                for route in routes:
                    target = "http://127.0.0.1:8440" + route.format(token=url.split("=")[-1])
                    extra = upgrade if "socket" in route else []
                    head = subprocess.run([*curl, "-m5", *extra, target], capture_output=True)
                    statuses.append(int(head.stdout.split()[1]))
                return url, statuses
            finally:
                process.terminate()

    wrong = "?token=" + "0" * 32
    guarded = [route + query for route in ("/", "/socket", "/recording") for query in ("", wrong)]
    url, statuses = visit(*guarded, "/index.html", "/?token={token}", "/socket?token={token}")
    assert statuses == [403] * 7 + [200, 101]
    assert re.fullmatch(r"http://127\.0\.0\.1:8440/\?token=[0-9a-f]{32}", url)
    assert visit()[0] == url
    (kept,) = home.rglob("panel-token")
    assert stat.S_IMODE(kept.stat().st_mode) == 0o600
    kept.unlink()
    assert visit()[0] != url
