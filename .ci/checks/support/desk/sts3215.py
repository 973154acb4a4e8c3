"""Feetech's STS3215, as LeRobot leaves it, written from Feetech's table and not from the Rust.

The set point goes to the goal within a speed and an acceleration, and brakes for it.
duty   = clip(0.165 × gain × (set point − angle), ± torque limit)
torque = stall × (duty − speed / no-load speed)
"""

import math

from support.protocol1 import Registers

FIRMWARE, MODEL, ID, RETURN_LEVEL, LOWEST_GOAL, HIGHEST_GOAL = 0, 3, 5, 8, 9, 11
HIGHEST_TEMPERATURE, HIGHEST_VOLTAGE, LOWEST_VOLTAGE, MAX_TORQUE = 13, 14, 15, 16
PHASE, UNLOAD_CONDITIONS, GAIN, DERIVATIVE_GAIN, OFFSET = 18, 19, 21, 22, 31
WEAK_TORQUE, OVERLOAD_TIME, OVERLOAD_TORQUE = 34, 35, 36
TORQUE_ENABLE, ACCELERATION, GOAL, GOAL_SPEED, TORQUE_LIMIT = 40, 41, 42, 46, 48
POSITION, SPEED, LOAD, VOLTAGE, TEMPERATURE, STATUS, MOVING = 56, 58, 60, 62, 63, 65, 66
ACCELERATION_LIMIT = 85
OVERLOAD, FULL_TORQUE, STEPS = 32, 1000, 4096
RADIANS_PER_STEP = math.tau / STEPS

# The data sheet's 7.4 V kind, on the 5 V supply that kits have.
VOLTS = 5.0
STALL_TORQUE, NO_LOAD_SPEED = 1.9 * VOLTS / 7.4, 52 * math.tau / 60 * VOLTS / 7.4
DUTY_PER_GAIN = 0.165


def signed(value: float, sign_bit: int) -> int:
    return min(round(abs(value)), (1 << sign_bit) - 1) | (value <= -0.5) << sign_bit


class Sts3215(Registers):
    """It reads `zero` where its joint's angle is 0. `limits` are the ends that LeRobot swept."""

    def __init__(
        self, servo_id: int, zero: float, limits: tuple[int, int], offset: int, is_gripper: bool
    ) -> None:
        super().__init__()
        self.id, self._zero, self._offset = servo_id, zero, offset
        self.has_overloaded = False
        self._setpoint = self._speed = self._duty = self._seconds_overloaded = 0.0
        settings = {FIRMWARE: 3, ID: servo_id, RETURN_LEVEL: 1, PHASE: 12, UNLOAD_CONDITIONS: 44}
        settings |= {HIGHEST_TEMPERATURE: 70, HIGHEST_VOLTAGE: 80, LOWEST_VOLTAGE: 40}
        settings |= {GAIN: 16, DERIVATIVE_GAIN: 32, ACCELERATION_LIMIT: 254}
        settings |= {WEAK_TORQUE: 20, OVERLOAD_TIME: 200, OVERLOAD_TORQUE: 25 if is_gripper else 80}
        for address, value in (settings | {VOLTAGE: round(10 * VOLTS), TEMPERATURE: 30}).items():
            self.bytes[address] = value
        torque = FULL_TORQUE // 2 if is_gripper else FULL_TORQUE
        words = {MODEL: 777, LOWEST_GOAL: limits[0], HIGHEST_GOAL: limits[1]}
        words |= {OFFSET: signed(offset, 11), MAX_TORQUE: torque, TORQUE_LIMIT: torque}
        for address, value in words.items():
            self.set_word(address, value)

    def lerobot_calibration(self) -> dict[str, int]:
        limits = {"range_min": self.word(LOWEST_GOAL), "range_max": self.word(HIGHEST_GOAL)}
        return {"id": self.id, "drive_mode": 0, "homing_offset": self._offset} | limits

    def eeprom(self) -> bytes:
        return bytes(self.bytes[:TORQUE_ENABLE])

    def has_torque(self) -> bool:
        return bool(self.bytes[TORQUE_ENABLE])

    def write(self, address: int, data: bytes) -> None:
        super().write(address, data)
        if address <= GOAL < address + len(data):
            self.bytes[TORQUE_ENABLE] = 1

    def drive(self, angle: float, seconds: float) -> tuple[float, float]:
        """The torque for the next step, and the damping that the motor's back EMF gives."""
        if not self.has_torque():
            self._setpoint, self._speed, self._duty, self.error = angle, 0.0, 0.0, 0
            return 0.0, 0.0
        self._advance_setpoint(seconds)
        limit = self.word(TORQUE_LIMIT) / FULL_TORQUE
        if self.error & OVERLOAD:
            limit = min(limit, self.bytes[WEAK_TORQUE] / 100)
        duty = DUTY_PER_GAIN * self.bytes[GAIN] * (self._setpoint - angle)
        self._duty = max(-limit, min(limit, duty))
        is_heavy = abs(self._duty) > self.bytes[OVERLOAD_TORQUE] / 100
        self._seconds_overloaded = self._seconds_overloaded + seconds if is_heavy else 0.0
        if self._seconds_overloaded > self.bytes[OVERLOAD_TIME] / 100:
            self.error, self.has_overloaded = OVERLOAD, True
        return STALL_TORQUE * self._duty, STALL_TORQUE / NO_LOAD_SPEED

    def _advance_setpoint(self, seconds: float) -> None:
        goal = max(self.word(LOWEST_GOAL), min(self.word(HIGHEST_GOAL), self.word(GOAL)))
        way = (goal - self._zero) * RADIANS_PER_STEP - self._setpoint
        # An acceleration of 0 acts as 50, and with this phase a speed of 0 is the fastest.
        units = min(self.bytes[ACCELERATION] or 50, self.bytes[ACCELERATION_LIMIT])
        acceleration = 100 * units * RADIANS_PER_STEP
        fastest = self.word(GOAL_SPEED) * RADIANS_PER_STEP or math.inf
        wanted = min(fastest, math.sqrt(2 * acceleration * abs(way)), abs(way) / seconds)
        change = math.copysign(wanted, way) - self._speed
        self._speed += max(-acceleration * seconds, min(acceleration * seconds, change))
        self._setpoint += self._speed * seconds

    def report(self, angle: float, speed: float) -> None:
        self.set_word(POSITION, round(self._zero + angle / RADIANS_PER_STEP) % STEPS)
        self.set_word(SPEED, signed(speed / RADIANS_PER_STEP, 15))
        self.set_word(LOAD, signed(self._duty * FULL_TORQUE, 10))
        self.bytes[STATUS], self.bytes[MOVING] = self.error, self.word(SPEED) != 0
