"""An outside implementation as a child process: one JSON object a line each way."""

import contextlib
import json
import os
import queue
import re
import signal
import subprocess
import threading
import time
from collections.abc import Mapping, Sequence
from typing import IO, Any, Self

from aqds.errors import AqdsError, InputError

MAX_LINE_BYTES = 1 << 16
_HEX = re.compile(r"(0[xX])?[0-9a-fA-F]+")
_REPLY_FIELDS = {"hash": "tag", "sign": "signature", "verify": "valid"}
_GRACE_SECONDS = 0.5


class AdapterError(AqdsError):
    """The adapter broke the protocol. That says nothing about its cryptography, either way."""


def to_hex(value: int | bytes) -> str:
    """Numbers get an even count of digits, for parsers that read whole bytes."""
    if isinstance(value, int):
        value = value.to_bytes(max(1, -(-value.bit_length() // 8)))
    return value.hex()


def request(op: str, n: int, **fields: int | bytes) -> dict[str, Any]:
    encoded = {name: value if name == "length" else to_hex(value) for name, value in fields.items()}
    return {"op": op, "n": n, **encoded}


class Adapter:
    def __init__(self, command: Sequence[str], reply_seconds: float, stop_at: float) -> None:
        """`stop_at` is when the whole check must end, on the monotonic clock."""
        self._reply_seconds, self._stop_at = reply_seconds, stop_at
        pipe = subprocess.PIPE
        try:
            self._process = subprocess.Popen(
                command, stdin=pipe, stdout=pipe, stderr=pipe, start_new_session=True
            )
        except OSError as error:
            raise InputError(f"cannot start {command[0]}: {error.strerror}") from None
        self._requests: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._replies: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._last_stderr = b""
        self._asked = 0
        self._talks_unasked = False
        # Any of the three pipes can block for ever, so each has its own thread.
        streams = self._process.stdin, self._process.stdout, self._process.stderr
        self._threads = [
            threading.Thread(target=target, args=(stream,), daemon=True)
            for target, stream in zip((self._write, self._read, self._drain), streams, strict=True)
        ]
        for thread in self._threads:
            thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: object, *error: object) -> None:
        self._requests.put(None)
        if error_type is None:
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(_GRACE_SECONDS)
        self._kill()
        if error_type is None:
            self._require_silence()

    def ask(self, question: Mapping[str, Any]) -> int | bool | None:
        """The reply's value, or None if the adapter does not support the request."""
        about = f"{question['op']} at n={question['n']}"
        self._asked += 1
        self._requests.put(json.dumps(question).encode() + b"\n")
        seconds_left = self._stop_at - time.monotonic()
        try:
            if seconds_left <= 0:
                raise queue.Empty
            line = self._replies.get(timeout=min(self._reply_seconds, seconds_left))
        except queue.Empty:
            self._require_silence()
            if seconds_left < self._reply_seconds:
                raise AdapterError(f"the adapter passed the time limit during {about}") from None
            waited = f"{self._reply_seconds:g} s"
            raise AdapterError(
                f"the adapter timed out: no reply to {about} in {waited}; does it flush each line?"
            ) from None
        if not line:
            raise AdapterError(f"the adapter {self._ending()} during {about}")
        if len(line) > MAX_LINE_BYTES:
            raise AdapterError(f"the adapter flooded: a line of over {MAX_LINE_BYTES:,} bytes")
        value = _decode(line, _REPLY_FIELDS[question["op"]], about)
        self._require_silence()
        return value

    def _require_silence(self) -> None:
        if self._talks_unasked:
            raise AdapterError("the adapter flooded: it printed more lines than it was asked for")

    def _ending(self) -> str:
        try:
            status = f"exited with status {self._process.wait(_GRACE_SECONDS)}"
        except subprocess.TimeoutExpired:
            status = "closed its output"
        self._kill()
        said = self._last_stderr.decode(errors="replace").strip().splitlines()
        return f"{status} ({said[-1][:200]})" if said else status

    def _kill(self) -> None:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            if hasattr(os, "killpg"):
                os.killpg(self._process.pid, signal.SIGKILL)  # with whatever it started
            self._process.kill()
        self._process.wait()
        for thread in self._threads[1:]:
            thread.join(_GRACE_SECONDS)

    def _write(self, stream: IO[bytes]) -> None:
        with contextlib.suppress(OSError), stream:
            while (line := self._requests.get()) is not None:
                stream.write(line)
                stream.flush()

    def _read(self, stream: IO[bytes]) -> None:
        with stream:
            lines = 0
            while line := stream.readline(MAX_LINE_BYTES + 1):
                lines += 1
                self._talks_unasked = lines > max(1, self._asked)
                self._replies.put(line)
                if self._talks_unasked:
                    break
        self._replies.put(b"")

    def _drain(self, stream: Any) -> None:
        with stream:
            while chunk := stream.read1(MAX_LINE_BYTES):
                self._last_stderr = (self._last_stderr + chunk)[-2000:]


def _decode(line: bytes, field: str, about: str) -> int | bool | None:
    try:
        reply = json.loads(line)
    except (ValueError, RecursionError):
        reply = None
    if isinstance(reply, dict):
        value = reply.get(field)
        if reply.get("unsupported") is True:
            return None
        if field == "valid" and isinstance(value, bool):
            return value
        if field != "valid" and isinstance(value, str) and _HEX.fullmatch(value):
            return int(value, 16)
    wanted = "true or false" if field == "valid" else "a hex string"
    shown = line[:80].decode(errors="replace").strip()
    raise AdapterError(
        f"the adapter answered {about} with {shown!r}, not a JSON object with {field!r} as {wanted}"
    )
