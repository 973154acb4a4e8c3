//! A raw serial-over-TCP bridge, such as ser2net, as the bus.

use std::io::{self, Read, Write};
use std::net::{SocketAddr, TcpStream, ToSocketAddrs};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use anyhow::{Result, anyhow};

use super::{Transport, received};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(3);
const WRITE_TIMEOUT: Duration = Duration::from_secs(1);
const BRIDGE: &str = "It must be a raw serial-over-TCP bridge such as ser2net: the Rhoban server's own protocol is not spoken";

pub struct Tcp {
    name: String,
    address: SocketAddr,
    baud: u32,
    stream: Option<TcpStream>,
    /// An attempt to connect again. It has a thread, since the caller also serves the other buses.
    attempt: Option<JoinHandle<io::Result<TcpStream>>>,
}

impl Tcp {
    /// `baud` is the rate of the wire behind the bridge, which only the bridge can set.
    pub fn open(host_and_port: &str, baud: u32) -> Result<Self> {
        let name = format!("tcp://{host_and_port}");
        let (address, stream) = connect_to_any(host_and_port).map_err(|error| {
            anyhow!("cannot connect to {name}: {error}\n  {BRIDGE}. Check that it is running.")
        })?;
        Ok(Self { name, address, baud, stream: Some(stream), attempt: None })
    }

    fn stream(&self) -> io::Result<&TcpStream> {
        Ok(self.stream.as_ref().ok_or(io::ErrorKind::NotConnected)?)
    }
}

fn connect_to_any(host_and_port: &str) -> io::Result<(SocketAddr, TcpStream)> {
    let mut failure = io::ErrorKind::AddrNotAvailable.into();
    for address in host_and_port.to_socket_addrs()? {
        match connect(address) {
            Ok(stream) => return Ok((address, stream)),
            Err(error) => failure = error,
        }
    }
    Err(failure)
}

fn connect(address: SocketAddr) -> io::Result<TcpStream> {
    let stream = TcpStream::connect_timeout(&address, CONNECT_TIMEOUT)?;
    // Otherwise a goal waits for the acknowledgement of the packet before it.
    stream.set_nodelay(true)?;
    stream.set_write_timeout(Some(WRITE_TIMEOUT))?;
    Ok(stream)
}

impl Transport for Tcp {
    fn name(&self) -> String {
        self.name.clone()
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.stream()?.write_all(bytes)
    }

    fn receive(&mut self, buffer: &mut [u8], wait: Duration) -> io::Result<usize> {
        let mut stream = self.stream()?;
        if !wait.is_zero() {
            stream.set_read_timeout(Some(wait))?;
            return received(stream.read(buffer));
        }
        // A socket takes a time-out of zero for none at all.
        stream.set_nonblocking(true)?;
        let result = received(stream.read(buffer));
        stream.set_nonblocking(false)?;
        result
    }

    fn reopen(&mut self) -> io::Result<()> {
        let address = self.address;
        self.stream = None;
        if let Some(attempt) = self.attempt.take_if(|attempt| attempt.is_finished()) {
            self.stream = attempt.join().ok().and_then(Result::ok);
        }
        if self.stream.is_none() && self.attempt.is_none() {
            self.attempt = Some(thread::Builder::new().spawn(move || connect(address))?);
        }
        self.stream().map(drop)
    }

    fn baud(&self) -> u32 {
        self.baud
    }

    fn latency_fix(&self) -> Option<String> {
        Some(
            "On the bridge's machine, set the adapter's latency_timer to 1 and ser2net's chardelay to false"
                .into(),
        )
    }

    fn silence_advice(&self) -> String {
        format!("{BRIDGE}.\n  Check the servos' power supply and cable, and the bridge's baud rate")
    }
}
