"""ZeroMQ sockets with bounded queues, and the CURVE keys that guard them between computers."""

import errno
import socket as system
from pathlib import Path

import zmq
import zmq.auth

from gw6stream._errors import Gw6Error
from gw6stream._streams.wire import MAX_MESSAGE_BYTES

_QUEUE = 64  # messages, in each direction and for each peer
_ROLES = ("server", "client")


class Sockets:
    """With a folder of `keys`, all traffic is encrypted and only holders of the keys get in."""

    def __init__(self, keys: str | Path | None = None) -> None:
        self._keys = Path(keys) if keys else None
        self._context = zmq.Context()
        self._guard: object = None

    def listen(self, kind: int, host: str, port: int | None) -> tuple[zmq.Socket, int]:
        """Bind `port`, or any free one. Returns the socket and its port."""
        socket = self._socket(kind)
        if self._keys:
            self._admit_only(self._key("client")[0])
            socket.curve_publickey, socket.curve_secretkey = self._key("server", secret=True)
            socket.curve_server = True
        try:
            socket.bind(f"tcp://{system.gethostbyname(host)}:{port or '*'}")
        except (zmq.ZMQError, OSError, UnicodeError) as error:
            socket.close()
            if getattr(error, "errno", 0) in (errno.EADDRINUSE, zmq.EADDRINUSE, errno.EACCES):
                raise Gw6Error(
                    f"Port {port} on {host} is busy. Stop the program that uses it, or choose "
                    "another network.port; it and the two after it must be free."
                ) from None
            raise Gw6Error(
                f"Cannot listen on {host}: network.host must be an address of this computer."
            ) from None
        return socket, int(socket.getsockopt_string(zmq.LAST_ENDPOINT).rpartition(":")[2])

    def connect(self, kind: int, address: str) -> zmq.Socket:
        socket = self._socket(kind)
        if kind == zmq.SUB:  # what waits here outlasts the sender
            socket.rcvhwm = 4 * _QUEUE
        if self._keys:
            socket.curve_publickey, socket.curve_secretkey = self._key("client", secret=True)
            socket.curve_serverkey = self._key("server")[0]
        try:
            socket.connect(address)
        except zmq.ZMQError:
            socket.close()
            raise Gw6Error(f"{address} is not an address. Check network.host.") from None
        return socket

    def close(self) -> None:
        if stop := getattr(self._guard, "stop", None):
            stop()
        self._context.destroy()

    def _socket(self, kind: int) -> zmq.Socket:
        socket = self._context.socket(kind)
        socket.linger = 0
        socket.sndhwm = socket.rcvhwm = _QUEUE
        socket.maxmsgsize = 2 * MAX_MESSAGE_BYTES  # beyond this, ZeroMQ cuts the sender off unread
        return socket

    def _admit_only(self, public: bytes) -> None:
        from zmq.auth.thread import ThreadAuthenticator

        if self._guard is None:
            self._guard = guard = ThreadAuthenticator(self._context)
            guard.start()
            guard.configure_curve_callback("*", _OneKey(public))

    def _key(self, role: str, secret: bool = False) -> tuple[bytes, bytes | None]:
        path = Path(self._keys or "", f"{role}.key_secret" if secret else f"{role}.key")
        try:
            pair = zmq.auth.load_certificate(path)
        except (OSError, ValueError):
            pair = b"", None
        if len(pair[0]) != 40 or (secret and len(pair[1] or b"") != 40):
            raise Gw6Error(
                f"The key {path} is missing or damaged. Make keys with `gw6stream keys DIR`, and "
                "copy that folder to every computer."
            )
        return pair


class _OneKey:
    def __init__(self, public: bytes) -> None:
        self._public = public

    def callback(self, domain: str, key: bytes) -> bool:
        return key == self._public


def make_keys(folder: Path) -> None:
    if any(folder.glob("*.key*")):
        raise Gw6Error(f"{folder} already holds keys, which are never overwritten.")
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    for role in _ROLES:
        (folder / f"{role}.key_secret").touch(0o600)
        zmq.auth.create_certificates(folder, role)


def tcp(host: str, port: int) -> str:
    return f"tcp://{host}:{port}"
