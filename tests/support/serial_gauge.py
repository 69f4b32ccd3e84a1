"""A gauge at the far end of a pseudo-terminal, for the real pyserial to talk to."""

import os
import select
import sys
import threading
import time

import pytest

needs_pty = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")


def wait_for(condition):
    deadline = time.monotonic() + 20
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)
    return outcome


class FarGauge:
    """Answers each request in `replies`. `port` keeps its name when it is plugged in again, as COM3 would."""

    def __init__(self, port, replies):
        self.port, self.replies, self.heard = str(port), replies, b""
        self._link, self._thread = port, None
        self.plug_in()

    def plug_in(self):
        import tty

        self._far, self.near = os.openpty()
        tty.setraw(self.near)
        self._link.symlink_to(os.ttyname(self.near))
        self._unplugged = threading.Event()
        self._thread = threading.Thread(target=self._answer)
        self._thread.start()

    def close(self):
        if self._thread:
            self._unplugged.set()
            self._thread.join()
            self._thread = None
            self._link.unlink()
            os.close(self._far)
            os.close(self.near)

    def send(self, text):
        os.write(self._far, text)

    def _answer(self):
        pending = b""
        while not self._unplugged.is_set():
            if select.select([self._far], [], [], 0.01)[0]:
                pending += (received := os.read(self._far, 1))
                self.heard += received
                for request in [known for known in self.replies if pending.endswith(known)]:
                    self.send(self.replies[request])
                    pending = b""
