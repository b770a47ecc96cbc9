"""Headless Chromium, driven over the DevTools pipe."""

import json
import os
import shutil
import subprocess
from base64 import b64decode
from itertools import count

import pytest

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    " --disable-component-update --disable-sync --remote-debugging-pipe"
)
KEY_CODES = {"Tab": 9, "Enter": 13, "Escape": 27, "PageDown": 34, "ArrowUp": 38, "ArrowDown": 40}


def started(kind, profile):
    """Start a `Browser` or a `Firefox`, or skip the test if that cannot run here."""
    if not kind.program:
        pytest.skip(f"the program for {kind.__name__} is not on PATH")
    resource = pytest.importorskip("resource", reason="the browsers are driven as on Unix")
    try:
        return kind(profile)
    except (ChildProcessError, BrokenPipeError):
        if resource.getrlimit(resource.RLIMIT_AS)[0] == resource.RLIM_INFINITY:
            raise
        pytest.skip("a browser does not start under this limit on address space (ulimit -v)")


class Browser:
    """One tab. `events` holds what it has reported since a page was opened."""

    program = CHROMIUM

    def __init__(self, profile):
        is_root = hasattr(os, "geteuid") and os.geteuid() == 0
        flags = [*FLAGS.split(), f"--user-data-dir={profile}", *["--no-sandbox"] * is_root]
        # Chromium reads descriptor 3 and writes to 4.
        piped = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1', "sh", CHROMIUM]
        self._process = subprocess.Popen([*piped, *flags], stdin=-1, stdout=-1)
        self._numbers, self._unread, self._tab, self.events = count(1), b"", {}, []
        target = self.call("Target.createTarget", url="about:blank")
        self._tab = self.call("Target.attachToTarget", **target, flatten=True)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")

    def close(self):
        self._process.stdin.close()
        self._process.wait(20)
        self._process.stdout.close()

    def call(self, method, **params):
        message = {"id": next(self._numbers), "method": method, "params": params, **self._tab}
        self._process.stdin.write(json.dumps(message).encode() + b"\0")
        self._process.stdin.flush()
        while (answer := self._receive()).get("id") != message["id"]:
            pass
        assert "error" not in answer, answer
        return answer["result"]

    def open(self, path, width=1300, height=900, fragment=""):
        """A narrow window is a phone's."""
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": width < 600}
        self.call("Emulation.setDeviceMetricsOverride", **size)
        self.call("Emulation.setTouchEmulationEnabled", enabled=width < 600)
        for url in "about:blank", path.as_uri() + fragment:  # a new fragment alone loads nothing
            self.events.clear()
            self.call("Page.navigate", url=url)
            while not self._reported("Page.loadEventFired"):
                self._receive()

    def press(self, *keys):
        """Each key is a character, one of `KEY_CODES`, or such as "Control+p"."""
        for chord in keys:
            key, has_control = chord.removeprefix("Control+"), chord.startswith("Control+")
            code = KEY_CODES.get(key) or (ord(key.upper()) if key.isalnum() else 0)
            event = {"key": key, "windowsVirtualKeyCode": code, "modifiers": 2 * has_control}
            text = {"Enter": "\r"}.get(key, key * (len(key) == 1 and not has_control))
            self.call("Input.dispatchKeyEvent", type="keyDown", text=text, **event)
            self.call("Input.dispatchKeyEvent", type="keyUp", **event)

    def click(self, x, y):
        for kind in "mousePressed", "mouseReleased":
            self.call("Input.dispatchMouseEvent", type=kind, x=x, y=y, button="left", clickCount=1)

    def back(self):
        history = self.call("Page.getNavigationHistory")
        earlier = history["entries"][history["currentIndex"] - 1]
        self.events.clear()
        self.call("Page.navigateToHistoryEntry", entryId=earlier["id"])
        while not self._reported("Page.frameStoppedLoading", "Page.navigatedWithinDocument"):
            self._receive()

    def pdf(self):
        return b64decode(self.call("Page.printToPDF", preferCSSPageSize=True)["data"])

    def value(self, script):
        """Once the next frame is drawn."""
        frame = "await new Promise(done => requestAnimationFrame(() => setTimeout(done)));"
        answer = self.call(
            "Runtime.evaluate", expression=frame + script, replMode=True, returnByValue=True
        )
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def troubles(self):
        """Errors, dialogs, and whatever the page tried to load."""
        requests = [
            report["request"]["url"] for report in self._reported("Network.requestWillBeSent")
        ]
        return [
            *(url for url in requests[1:] if not url.startswith("data:")),
            *(
                report
                for report in self._reported("Log.entryAdded")
                if report["entry"]["level"] == "error"
            ),
            *self._reported("Runtime.exceptionThrown", "Page.javascriptDialogOpening"),
        ]

    def _reported(self, *methods):
        return [event["params"] for event in self.events if event["method"] in methods]

    def _receive(self):
        while b"\0" not in self._unread:
            chunk = self._process.stdout.read1()
            if not chunk:
                raise ChildProcessError("Chromium has stopped")
            self._unread += chunk
        text, self._unread = self._unread.split(b"\0", 1)
        if "method" in (message := json.loads(text)):
            self.events.append(message)
            assert message["method"] != "Inspector.targetCrashed", "the tab has crashed"
        return message
