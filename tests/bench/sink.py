"""A mail server on loopback that keeps only when each email came, and for whom: sink.py PORT FILE"""

import socketserver
import sys
import time

# As a relay across a network takes, so that an outbox can fill.
SECONDS_A_LETTER = 0.02


class Session(socketserver.StreamRequestHandler):
    disable_nagle_algorithm = True

    def handle(self) -> None:
        self.wfile.write(b"220 sink\r\n")
        recipient = ""
        for line in self.rfile:
            verb = line[:4].upper()
            if verb == b"RCPT":
                recipient = line.decode().partition("<")[2].partition(">")[0]
            elif verb == b"DATA":
                self.wfile.write(b"354 go on\r\n")
                if b".\r\n" not in self.rfile:
                    return
                with open(sys.argv[2], "a") as arrivals:
                    print(recipient, time.time(), file=arrivals)
                time.sleep(SECONDS_A_LETTER)
            self.wfile.write(b"221 bye\r\n" if verb == b"QUIT" else b"250 ok\r\n")


if __name__ == "__main__":
    socketserver.ThreadingTCPServer(("127.0.0.1", int(sys.argv[1])), Session).serve_forever()
