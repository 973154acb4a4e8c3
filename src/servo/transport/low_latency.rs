//! Asks Linux to shorten a USB adapter's latency timer. Unlike the file in `/sys`, this needs no root.
#![allow(unsafe_code)]

use std::os::fd::AsRawFd;

const ASYNC_LOW_LATENCY: libc::c_int = 1 << 13;

/// The start of the kernel's `serial_struct`, and more room than its other fields take.
#[repr(C)]
#[derive(Default)]
struct SerialInfo {
    type_line_port_irq: [libc::c_int; 4],
    flags: libc::c_int,
    xmit_fifo_size: libc::c_int,
    rest: [u64; 16],
}

/// A port without such a timer refuses, which is no failure: the round trip is measured afterwards.
pub fn request(port: &impl AsRawFd) {
    let mut info = SerialInfo::default();
    // SAFETY: the descriptor is open while `port` is borrowed. Both calls touch one
    // `serial_struct` of at most 72 bytes, for which `info` is large enough and aligned.
    unsafe {
        if libc::ioctl(port.as_raw_fd(), libc::TIOCGSERIAL, &raw mut info) == 0 {
            info.flags |= ASYNC_LOW_LATENCY;
            libc::ioctl(port.as_raw_fd(), libc::TIOCSSERIAL, &raw const info);
        }
    }
}
