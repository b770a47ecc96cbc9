"""Headless Chromium, driven over the DevTools pipe."""

import json
import os
import shutil
import subprocess
from itertools import count

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    " --disable-component-update --disable-sync --remote-debugging-pipe"
)


class Browser:
    """One tab. `events` holds what it has reported since a page was opened."""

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

    def open(self, path, width=1300, height=900):
        """A narrow window is a phone's."""
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": width < 600}
        self.call("Emulation.setDeviceMetricsOverride", **size)
        self.call("Emulation.setTouchEmulationEnabled", enabled=width < 600)
        self.events.clear()
        self.call("Page.navigate", url=path.as_uri())
        while not self._reported("Page.loadEventFired"):
            self._receive()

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
