"""A display of our own, with no screen and no window manager."""

import ctypes
import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager

from PIL import Image, ImageGrab

from .served import require


class ClientMessage(ctypes.Structure):
    """Xlib's XClientMessageEvent, padded to the size of any event."""

    _fields_ = [
        ("type", ctypes.c_int),
        ("serial", ctypes.c_ulong),
        ("send_event", ctypes.c_int),
        ("display", ctypes.c_void_p),
        ("window", ctypes.c_ulong),
        ("message_type", ctypes.c_ulong),
        ("format", ctypes.c_int),
        ("data", ctypes.c_long * 24),
    ]


class Display:
    def __init__(self, server: subprocess.Popen[str]) -> None:
        assert server.stdout
        self.server, number = server, server.stdout.readline().strip()
        require(number, "Xvfb did not start")
        self.name = f":{number}"
        self.environment = {**os.environ, "DISPLAY": self.name, "WAYLAND_DISPLAY": ""}

    def screenshot(self) -> Image.Image:
        return ImageGrab.grab(xdisplay=self.name)

    def xdotool(self, *words: object) -> str:
        command = ["xdotool", *map(str, words)]
        return subprocess.check_output(command, env=self.environment, text=True, timeout=30)

    def window(self) -> int:
        return int(self.xdotool("search", "--sync", "--name", "^Acroban$"))

    def press(self, key: str) -> None:
        self.xdotool("windowfocus", "--sync", self.window(), "key", key)

    def close_window(self) -> None:
        """As a window manager does when the close button is clicked."""
        xlib = ctypes.CDLL("libX11.so.6")
        xlib.XOpenDisplay.restype = ctypes.c_void_p
        xlib.XInternAtom.restype = ctypes.c_ulong
        connection = ctypes.c_void_p(xlib.XOpenDisplay(self.name.encode()))
        event = ClientMessage(type=33, window=self.window(), format=32)
        event.message_type = xlib.XInternAtom(connection, b"WM_PROTOCOLS", False)
        event.data[0] = xlib.XInternAtom(connection, b"WM_DELETE_WINDOW", False)
        window, no_mask = ctypes.c_ulong(event.window), ctypes.c_long(0)
        xlib.XSendEvent(connection, window, False, no_mask, ctypes.byref(event))
        xlib.XCloseDisplay(connection)


@contextmanager
def open_display(width: int = 1280, height: int = 720) -> Iterator[Display]:
    screen = f"{width}x{height}x24"
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", screen]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield Display(server)
        finally:
            server.terminate()
