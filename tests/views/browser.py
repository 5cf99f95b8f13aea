"""Drives headless Chromium over its DevTools pipe, with real key presses and real printing."""

import base64
import json
import os
import re
import select
import subprocess


class Browser:
    def __init__(self, program, profile):
        flags = ["--headless", "--no-sandbox", "--disable-gpu", "--remote-debugging-pipe"]
        flags += ["--disable-background-networking", "--disable-component-update", "--no-first-run"]
        # Chromium reads commands from descriptor 3 and answers on 4.
        shell = ["sh", "-c", 'exec "$@" 3<&0 4>&1 >/dev/null 2>&1', "sh"]
        self._process = subprocess.Popen(
            [*shell, program, *flags, f"--user-data-dir={profile}", "about:blank"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        self._pending, self._count, self._session, self.events = b"", 0, {}, []
        target = self.call("Target.createTarget", url="about:blank")
        self._session = self.call("Target.attachToTarget", **target, flatten=True)
        for domain in ("Page", "Runtime", "Log", "Network"):
            self.call(f"{domain}.enable")
        self.call("Emulation.setFocusEmulationEnabled", enabled=True)

    def close(self):
        self._process.terminate()
        self._process.communicate()

    def _receive(self):
        while b"\0" not in self._pending:
            assert select.select([self._process.stdout], [], [], 120)[0], "Chromium is silent"
            chunk = os.read(self._process.stdout.fileno(), 1 << 20)
            assert chunk, "Chromium has exited"
            self._pending += chunk
        message, self._pending = self._pending.split(b"\0", 1)
        self.events.append(json.loads(message))
        return self.events[-1]

    def call(self, method, **params):
        self._count += 1
        command = {"id": self._count, "method": method, "params": params, **self._session}
        self._process.stdin.write(json.dumps(command).encode() + b"\0")
        self._process.stdin.flush()
        while (answer := self._receive()).get("id") != self._count:
            pass
        assert "result" in answer, answer
        return answer["result"]

    def seen(self, method):
        return [event["params"] for event in self.events if event.get("method") == method]

    def open(self, path, width=1400, height=900):
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.call("Emulation.setDeviceMetricsOverride", **size)
        self.events.clear()
        self.call("Page.navigate", url=path.as_uri())
        while not self.seen("Page.loadEventFired"):
            self._receive()

    def js(self, expression):
        answer = self.call(
            "Runtime.evaluate", expression=expression, returnByValue=True, awaitPromise=True
        )
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def press(self, *keys):
        for key in keys:
            extra = {"Tab": {"windowsVirtualKeyCode": 9}, "Enter": {"text": "\r"}}.get(key, {})
            self.call("Input.dispatchKeyEvent", type="keyDown", key=key, **extra)
            self.call("Input.dispatchKeyEvent", type="keyUp", key=key)

    def point(self, x, y, click=False):
        self.call("Input.dispatchMouseEvent", type="mouseMoved", x=x, y=y)
        for event in ("mousePressed", "mouseReleased") * click:
            self.call("Input.dispatchMouseEvent", type=event, x=x, y=y, button="left", clickCount=1)

    def box(self, selector):
        """Where it is in the window, once scrolled to."""
        self.js(f"document.querySelector({selector!r}).scrollIntoView({{block: 'center'}})")
        self.settle()
        return self.js(f"document.querySelector({selector!r}).getBoundingClientRect().toJSON()")

    def click(self, selector):
        self.js(f"document.querySelector({selector!r}).click()")

    def settle(self):
        self.js("new Promise(done => requestAnimationFrame(() => setTimeout(done)))")

    def texts(self, selector):
        found = f"[...document.querySelectorAll({selector!r})].filter(e => e.checkVisibility())"
        return self.js(f"{found}.map(e => e.innerText ?? e.textContent)")

    def find(self, text):
        self.js("document.getElementById('find').select()")
        self.call("Input.insertText", text=text)
        self.js("new Promise(done => setTimeout(done, 200))")

    def screenshot(self):
        return base64.b64decode(self.call("Page.captureScreenshot")["data"])

    def printed_pages(self):
        pdf = base64.b64decode(self.call("Page.printToPDF", preferCSSPageSize=True)["data"])
        return len(re.findall(rb"/Type /Page\b", pdf))
