"""The serial line to the LED box: finding its port, and lines that carry a checksum."""

import binascii
import errno
import re
from typing import Any, NamedTuple

from gw6stream._errors import Gw6Error, listing

BAUD = 115_200
ARDUINO_VENDORS = (0x2341, 0x2A03)
READ_TIMEOUT_S = 0.005
WRITE_TIMEOUT_S = 1.0
LONGEST_LINE = 64
LINE = re.compile(rb"\$((\d{1,5}) ([A-Z0-9]+)(?: (\d{1,10}))?)\*([0-9A-F]{4})\n")


class Reply(NamedTuple):
    number: int
    word: str
    value: int


def encode(body: str) -> bytes:
    data = body.encode("ascii")
    return b"$%s*%04X\n" % (data, binascii.crc_hqx(data, 0xFFFF))


class SerialLine:
    """An open port. Whatever arrives damaged is dropped, so callers repeat their commands."""

    def __init__(self, port: str | None) -> None:
        import serial

        self.port = port or _the_arduino()
        self._unread = b""
        try:
            self._serial = serial.Serial(
                self.port,
                BAUD,
                timeout=READ_TIMEOUT_S,
                write_timeout=WRITE_TIMEOUT_S,
                exclusive=True,
            )
        except (OSError, ValueError) as error:
            raise Gw6Error(_why_not_open(self.port, error)) from error

    def send(self, body: str) -> None:
        try:
            self._serial.write(encode(body))
        except OSError as error:
            raise self._lost() from error

    def receive(self, wait: bool) -> list[Reply]:
        """Return the replies that have come. With `wait`, give the next byte a moment to come."""
        try:
            self._unread += self._serial.read(max(int(wait), self._serial.in_waiting))
        except OSError as error:
            raise self._lost() from error
        lines, newline, rest = self._unread.rpartition(b"\n")
        self._unread = rest[-LONGEST_LINE:]
        return [
            Reply(int(number), word.decode("ascii"), int(value or 0))
            for body, number, word, value, crc in LINE.findall(lines + newline)
            if binascii.crc_hqx(body, 0xFFFF) == int(crc, 16)
        ]

    def close(self) -> None:
        self._serial.close()

    def _lost(self) -> Gw6Error:
        return Gw6Error(
            f"The LED box on {self.port} was disconnected. Check its USB cable, then start again."
        )


def _ports() -> list[Any]:
    try:
        from serial.tools import list_ports
    except (ImportError, AttributeError):  # pyserial cannot list them here, as under Wine
        return []
    return sorted(list_ports.comports())


def _listing(ports: list[Any]) -> str:
    return listing(f"{port.device} ({port.description})" for port in ports)


def _the_arduino() -> str:
    """Only a port with Arduino's own USB id is tried unasked: any other may be an amplifier."""
    ports = _ports()
    arduinos = [port for port in ports if port.vid in ARDUINO_VENDORS]
    if len(arduinos) > 1:
        raise Gw6Error(
            "Several Arduinos are plugged in. Set stimulus.led.port to the LED box's port: "
            f"{_listing(arduinos)}."
        )
    if not arduinos:
        raise Gw6Error(
            "No Arduino was found. Plug in the LED box; if its board is a clone, name its port in "
            f"stimulus.led.port. Serial ports: {_listing(ports)}."
        )
    return str(arduinos[0].device)


def _why_not_open(port: str, error: Exception) -> str:
    code = getattr(error, "errno", None)
    # On Windows a busy port is "access denied", and pyserial passes that on as text alone.
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):
        return (
            f"The serial port {port} is busy. Close the program that has it open, such as the "
            "Arduino IDE's serial monitor or another run."
        )
    if code in (errno.EACCES, errno.EPERM):
        return (
            f"You have no permission to use {port}. On Linux, run `sudo usermod -aG dialout $USER` "
            "and log in again."
        )
    missing = code == errno.ENOENT or "FileNotFoundError" in str(error)
    cause = f"There is no serial port {port}" if missing else f"Cannot open {port} ({error})"
    return (
        f"{cause}. Plug in the LED box, or correct stimulus.led.port. "
        f"Serial ports: {_listing(_ports())}."
    )
