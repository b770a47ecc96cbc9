"""Headless Firefox, driven over its Marionette protocol. It has the methods of `Browser`."""

import json
import shutil
import socket
import subprocess
import time
from base64 import b64decode
from itertools import count

FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")
PREFERENCES = {
    "marionette.port": 0,  # any free one, which it writes into the profile
    "network.dns.disabled": True,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "network.trr.mode": 5,
    "app.update.enabled": False,
    "browser.safebrowsing.downloads.enabled": False,
    "datareporting.policy.dataSubmissionEnabled": False,
    "extensions.update.enabled": False,
    "toolkit.telemetry.enabled": False,
}
KEYS = {"Tab": "\ue004", "Enter": "\ue007", "Escape": "\ue00c", "PageDown": "\ue00f"}
KEYS |= {"ArrowUp": "\ue013", "ArrowDown": "\ue015", "Control": "\ue009"}


class Firefox:
    """One tab."""

    program = FIREFOX

    def __init__(self, profile):
        lines = (f"user_pref({json.dumps(k)}, {json.dumps(v)});" for k, v in PREFERENCES.items())
        (profile / "user.js").write_text("\n".join(lines))
        flags = ["--headless", "--marionette", "--no-remote", "--profile", profile, "about:blank"]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self._process = subprocess.Popen([FIREFOX, *flags], **quiet)
        port = profile / "MarionetteActivePort"
        while not (port.exists() and port.read_text()):
            if self._process.poll() is not None:
                raise ChildProcessError("Firefox has stopped")
            time.sleep(0.05)
        with socket.create_connection(("127.0.0.1", int(port.read_text())), 60) as connection:
            self._stream, self._numbers = connection.makefile("rwb"), count(1)
        self._receive()  # a greeting
        self.call("WebDriver:NewSession")

    def close(self):
        self._stream.close()
        self._process.terminate()
        self._process.wait(20)

    def call(self, command, **params):
        message = json.dumps([0, next(self._numbers), command, params]).encode()
        self._stream.write(b"%d:%s" % (len(message), message))
        self._stream.flush()
        _, _, error, answer = self._receive()
        assert not error, error
        return answer

    def open(self, path, width=1300, height=900, fragment=""):
        """Firefox makes no window narrower than 500 pixels, which still gets a phone's layout."""
        self.call("WebDriver:Navigate", url="about:blank")
        self.call("WebDriver:SetWindowRect", width=width, height=height)
        self.call("WebDriver:Navigate", url=path.as_uri() + fragment)

    def value(self, expression):
        """Once the next frame is drawn. The page's own constants are out of its reach."""
        script = f"""return new Promise(done => requestAnimationFrame(() => setTimeout(done)))
            .then(() => ({expression}));"""
        return self.call("WebDriver:ExecuteScript", script=script, args=[])["value"]

    def press(self, *keys):
        """Each key is a character, one of `KEYS`, or such as "Control+p"."""
        actions = []
        for chord in keys:
            held = [KEYS.get(key, key) for key in chord.split("+")]
            actions += [{"type": "keyDown", "value": key} for key in held]
            actions += [{"type": "keyUp", "value": key} for key in reversed(held)]
        self._act(type="key", id="keys", actions=actions)

    def click(self, x, y):
        presses = [{"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp")]
        move = {"type": "pointerMove", "x": round(x), "y": round(y)}
        self._act(type="pointer", id="mouse", actions=[move, *presses])

    def back(self):
        self.call("WebDriver:Back")

    def pdf(self):
        return b64decode(self.call("WebDriver:Print", orientation="landscape")["value"])

    def _act(self, **source):
        self.call("WebDriver:PerformActions", actions=[source])

    def _receive(self):
        length = b""
        while (digit := self._stream.read(1)) != b":":
            if not digit:
                raise ChildProcessError("Firefox has stopped")
            length += digit
        return json.loads(self._stream.read(int(length)))
