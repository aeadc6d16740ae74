"""Drives headless Firefox through its own Marionette protocol, since Debian has no geckodriver."""

import json
import socket
import subprocess

from live import PATIENCE, end, wait_until

PREFERENCES = {
    "marionette.port": 0,  # a free one, which it writes into the profile
    "network.dns.disabled": True,  # so nothing is reached but the panel's own address
    "network.proxy.type": 0,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "dom.ipc.processPrelaunch.enabled": False,
    "fission.autostart": False,
}


class Firefox:
    def __init__(self, profile):
        profile.mkdir()
        lines = [f"user_pref({json.dumps(k)}, {json.dumps(v)});\n" for k, v in PREFERENCES.items()]
        (profile / "user.js").write_text("".join(lines))
        command = ["firefox-esr", "--headless", "--marionette", "--no-remote", "--profile", profile]
        with open(profile / "log", "w") as log:
            self.process = subprocess.Popen(command, stdout=log, stderr=log)
        self.port_file, self.stream = profile / "MarionetteActivePort", None

    def __enter__(self):
        try:
            port = wait_until(lambda: self.port_file.exists() and self.port_file.read_text())
            with socket.create_connection(("127.0.0.1", int(port)), PATIENCE) as connection:
                self.stream = connection.makefile("rwb")
            self.receive()
            self.ask("NewSession")
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        if self.stream:
            self.stream.close()
        end(self.process)

    def receive(self):
        size = b""
        while (digit := self.stream.read(1)).isdigit():
            size += digit
        return json.loads(self.stream.read(int(size)))

    def ask(self, name, **arguments):
        request = json.dumps([0, 1, f"WebDriver:{name}", arguments]).encode()
        self.stream.write(b"%d:%s" % (len(request), request))
        self.stream.flush()
        *_, error, result = self.receive()
        assert not error, error
        return result

    def run(self, script, *arguments):
        return self.ask("ExecuteScript", script=script, args=arguments)["value"]

    def point(self, selector, x=0.5, y=0.5):
        """A place in an element, with y upwards."""
        script = "return document.querySelector(arguments[0])?.getBoundingClientRect().toJSON()"
        box = wait_until(lambda: self.run(script, selector), selector)
        return {"x": box["x"] + x * box["width"], "y": box["y"] + (1 - y) * box["height"]}

    def act(self, *steps, pointer="mouse"):
        """Each step is a place to move to, "down" or "up"."""
        actions = [
            {"type": f"pointer{step.title()}", "button": 0}
            if isinstance(step, str)
            else {"type": "pointerMove", "x": round(step["x"]), "y": round(step["y"])}
            for step in steps
        ]
        source = dict(type="pointer", id=pointer, parameters={"pointerType": pointer})
        self.ask("PerformActions", actions=[{**source, "actions": actions}])

    def click(self, selector):
        self.act(self.point(selector), "down", "up")

    def type(self, text):
        actions = [{"type": kind, "value": key} for key in text for kind in ("keyDown", "keyUp")]
        self.ask("PerformActions", actions=[{"type": "key", "id": "keys", "actions": actions}])
