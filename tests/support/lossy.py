"""A UDP relay on loopback that loses SRT's data on its way from a listener to its caller."""

import socket
from contextlib import suppress
from threading import Event, Thread

_CONTROL, _RETRANSMITTED = 0x80, 0x04


class LossyRelay:
    """Loses as many packets as the test asks for, and no two that follow each other."""

    def __init__(self, target_port):
        self.to_lose, self.for_good = 0, False
        """With `for_good`, it loses every later copy of them too."""
        self._gone = set()
        self._target = ("127.0.0.1", target_port)
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self._socket.settimeout(0.1)
        self.port = self._socket.getsockname()[1]
        self._closed = Event()
        self._thread = Thread(target=self._pump, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._closed.set()
        self._thread.join()
        self._socket.close()

    def _pump(self):
        caller = None
        while not self._closed.is_set():
            with suppress(OSError):
                data, sender = self._socket.recvfrom(2048)
                if sender != self._target:
                    caller = sender
                    self._socket.sendto(data, self._target)
                elif not self._loses(data):
                    self._socket.sendto(data, caller)

    def _loses(self, data):
        if data[0] & _CONTROL:
            return False
        number = int.from_bytes(data[:4])
        if data[4] & _RETRANSMITTED or not self.to_lose or number % 5:
            return number in self._gone
        if self.for_good:
            self._gone.add(number)
        self.to_lose -= 1
        return True
