"""Stands for a database's DNS name and the network on the way to it: it can move, and lose connections silently."""

import contextlib
import socket
import threading
from dataclasses import dataclass


@dataclass
class Link:
    client: socket.socket
    server: socket.socket
    is_silent: bool = False


class Relay:
    def __init__(self, target: int) -> None:
        """Assigning to `target` moves the name, and open connections stay where they are."""
        self.target, self.listener = target, socket.create_server(("127.0.0.1", 0))
        self.port: int = self.listener.getsockname()[1]
        self.links: list[Link] = []
        self.goes_silent_at_commit = False
        threading.Thread(target=self.accept, daemon=True).start()

    def silence_open_connections(self) -> None:
        for link in self.links:
            link.is_silent = True

    def accept(self) -> None:
        while True:
            client = self.listener.accept()[0]
            with contextlib.suppress(OSError):
                link = Link(client, socket.create_connection(("127.0.0.1", self.target)))
                self.links.append(link)
                for ends in [(link.client, link.server), (link.server, link.client)]:
                    threading.Thread(target=self.carry, args=[link, *ends], daemon=True).start()

    def carry(self, link: Link, source: socket.socket, sink: socket.socket) -> None:
        with contextlib.suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := source.recv(65536):
                if self.goes_silent_at_commit and source is link.client and b"COMMIT\0" in data:
                    self.silence_open_connections()
                    self.goes_silent_at_commit = False
                if not link.is_silent:
                    sink.sendall(data)
        if not link.is_silent:
            with contextlib.suppress(OSError):
                sink.shutdown(socket.SHUT_RDWR)
