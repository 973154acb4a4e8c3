"""Dynamixel protocol 1.0 from the servos' side, written from the manuals and not from the Rust."""

import os
import select
import threading
import tty
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

READ, WRITE, SYNC_READ, SYNC_WRITE, BROADCAST = 2, 3, 0x82, 0x83, 254
MODEL, ID, BAUD, HIGHEST_GOAL, MAX_TORQUE, RETURN_LEVEL = 0, 3, 4, 8, 14, 16
HIGHEST_TEMPERATURE, LOWEST_VOLTAGE, HIGHEST_VOLTAGE, ALARM_LED, SHUTDOWN = 11, 12, 13, 17, 18
TORQUE_ENABLE, GOAL, MOVING_SPEED, TORQUE_LIMIT = 24, 30, 32, 34
POSITION, SPEED, LOAD, VOLTAGE, TEMPERATURE, MOVING = 36, 38, 40, 42, 43, 46
FULL_SCALE = 1023
IDLE_SECONDS = 0.004


class Registers:
    """The memory of any servo with this framing, and the error byte of its replies."""

    def __init__(self) -> None:
        self.bytes, self.error = bytearray(256), 0

    def word(self, address: int) -> int:
        return self.bytes[address] | self.bytes[address + 1] << 8

    def set_word(self, address: int, value: int) -> None:
        self.bytes[address : address + 2] = value.to_bytes(2, "little")

    def write(self, address: int, data: bytes) -> None:
        self.bytes[address : address + len(data)] = data

    def reply(self, servo_id: int, address: int = 0, count: int = 0) -> bytes:
        body = bytes([servo_id, count + 2, self.error]) + self.bytes[address : address + count]
        return b"\xff\xff" + body + bytes([~sum(body) & 255])


class ControlTable(Registers):
    """A cool servo on 12 V, with its factory's limits, just switched on."""

    def __init__(self, servo_id: int, model: int, positions: int) -> None:
        super().__init__()
        settings = {ID: servo_id, BAUD: 1, RETURN_LEVEL: 2, ALARM_LED: 36, SHUTDOWN: 36}
        settings |= {HIGHEST_TEMPERATURE: 70, LOWEST_VOLTAGE: 60, HIGHEST_VOLTAGE: 140}
        for address, value in (settings | {VOLTAGE: 120, TEMPERATURE: 35}).items():
            self.bytes[address] = value
        self.set_word(MODEL, model)
        self.set_word(HIGHEST_GOAL, positions - 1)
        self.set_word(MAX_TORQUE, FULL_SCALE)
        self.set_word(TORQUE_LIMIT, FULL_SCALE)

    def set_signed(self, address: int, value: float) -> None:
        """Bit 10 means clockwise, the way in which positions fall."""
        self.set_word(address, min(round(abs(value)), FULL_SCALE) | (value < 0) << 10)

    def write(self, address: int, data: bytes) -> None:
        super().write(address, data)
        if address <= GOAL < address + len(data):
            self.bytes[TORQUE_ENABLE] = 1


def take_packets(pending: bytearray) -> Iterator[bytes]:
    """Removes each whole packet, and yields it from its id to its last parameter."""
    while len(pending) >= 4:
        size = pending[3] + 4
        if pending[:2] != b"\xff\xff" or pending[2] == 255 or pending[3] < 2:
            del pending[0]
        elif len(pending) < size:
            return
        else:
            packet = bytes(pending[2:size])
            del pending[:size]
            if sum(packet) & 255 == 255:
                yield packet[:-1]


def obey(tables: Mapping[int, Registers], packet: bytes) -> bytes:
    """Returns the reply, which may be empty."""
    target, instruction, data = packet[0], packet[2], packet[3:]
    if instruction == SYNC_READ:  # Only Feetech's servos are asked this.
        return b"".join(tables[n].reply(n, data[0], data[1]) for n in data[2:] if n in tables)
    if instruction == SYNC_WRITE:
        for at in range(2, len(data), data[1] + 1):
            if data[at] in tables:
                tables[data[at]].write(data[0], data[at + 1 : at + 1 + data[1]])
    elif instruction == WRITE:
        for servo_id, table in tables.items():
            if target in (servo_id, BROADCAST):
                table.write(data[0], data[1:])
    if target not in tables:
        return b""
    return tables[target].reply(target, *(data if instruction == READ else ()))


@contextmanager
def serve_tables(tables: Mapping[int, Registers], catch_up: Callable[[], None]) -> Iterator[str]:
    """Yields a pseudo-terminal's path.

    `catch_up` runs before each packet, on the same thread, so that no reading is stale however
    long a busy machine keeps that thread waiting.
    """
    master, slave = os.openpty()
    tty.setraw(slave)
    is_over = threading.Event()

    def serve() -> None:
        pending = bytearray()
        while not is_over.is_set():
            if select.select([master], [], [], IDLE_SECONDS)[0]:
                pending += os.read(master, 4096)
            catch_up()
            for packet in take_packets(pending):
                os.write(master, obey(tables, packet))

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    try:
        yield os.ttyname(slave)
    finally:
        is_over.set()
        thread.join()
        os.close(master)
        os.close(slave)
