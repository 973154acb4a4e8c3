//! The servos' buses: that of `[general]`, and one for each `[bus.NAME]`.

use super::general::not_empty;
use super::motors::{self, MotorSpec};
use crate::text::{self, Ini, Problems, Section, quoted};

/// The name of the bus of `[general]` and `--device`.
const GENERAL: &str = "general";

#[derive(Clone, Debug)]
pub struct BusSpec {
    /// In lower case.
    pub name: String,
    /// As for `--device`: a path, `tcp://HOST:PORT` or `sim`. Without one, the general bus takes
    /// the only spare adapter, and any other can only be simulated.
    pub device: Option<String>,
    /// `None` if the file names no rate.
    pub baud: Option<u32>,
    /// The kind of its STS3215s, by the user's word: 7.4 or 12.
    pub sts3215_volts: Option<f64>,
}

impl BusSpec {
    pub fn is_general(&self) -> bool {
        self.name == GENERAL
    }

    /// Its section's header, as the file has it.
    pub fn section(&self) -> String {
        if self.is_general() { "[general]".to_owned() } else { format!("[bus.{}]", self.name) }
    }

    pub(super) fn general(section: &mut Section, problems: &mut Problems) -> Self {
        Self::parse(GENERAL, section, problems)
    }

    fn parse(name: &str, section: &mut Section, problems: &mut Problems) -> Self {
        // `init` leaves a further bus's port blank, for the user to fill in.
        let device = |text: &str| match text {
            "" if name != GENERAL => Ok(None),
            _ => not_empty(text).map(Some),
        };
        Self {
            name: name.to_owned(),
            device: section
                .parse("device", problems, device)
                .flatten()
                .or(bridge(section, problems)),
            baud: section.parse("baud", problems, |text| text::whole(text, 1200..=4_500_000)),
            sts3215_volts: section.parse("sts3215Voltage", problems, sts3215_volts),
        }
    }
}

/// Gives each motor its bus, and returns those that have motors: the `general` one first, and then
/// the others in the order of their sections.
pub(super) fn parse(
    ini: &mut Ini,
    general: BusSpec,
    motors: &mut [MotorSpec],
    problems: &mut Problems,
) -> Vec<BusSpec> {
    let mut buses = vec![general];
    for (name, mut section) in ini.sections_under("bus.") {
        if problems.is_full() {
            break;
        }
        let is_asked_for = section.line_of("device").is_some();
        let (line, mut bus) = (section.line, BusSpec::parse(&name, &mut section, problems));
        bus.baud = bus.baud.or(buses[0].baud);
        bus.sts3215_volts = bus.sts3215_volts.or(buses[0].sts3215_volts);
        let header = bus.section();
        if let Err(cause) = text::name(&name) {
            problems.add(line, format!("a bus's name: {cause}"));
        } else if bus.is_general() {
            problems.add(line, "the bus of [general] has the name general. Give this one another");
        } else if bus.device.is_none() && !is_asked_for {
            problems.add(
                line,
                format!("{header} names no port. Add a line such as: device = /dev/ttyACM1"),
            );
        }
        let listed = section.take("motors").filter(|entry| !entry.value.is_empty());
        if listed.is_none() {
            problems.add(line, format!("{header} has no motors. Add: motors = NAME NAME ..."));
        }
        let words = listed.iter().flat_map(|entry| entry.words());
        let names = words.flat_map(|(line, word)| word.split(',').map(move |name| (line, name)));
        for (line, name) in names.filter(|(_, name)| !name.is_empty()) {
            if problems.is_full() {
                break;
            }
            let Some(index) = problems.check(line, motors::find(motors, name)) else { continue };
            let other = std::mem::replace(&mut motors[index].bus, buses.len());
            if other > 0 {
                let other = buses.get(other).unwrap_or(&bus);
                problems.add(
                    line,
                    format!("{} is already on {}. Keep one", quoted(name), other.section()),
                );
            }
        }
        section.finish(problems);
        buses.push(bus);
    }
    if buses.len() > 1 && motors.iter().all(|motor| motor.bus > 0) {
        buses.remove(0);
        motors.iter_mut().for_each(|motor| motor.bus -= 1);
    }
    buses
}

/// `host` and `port` name a raw serial-over-TCP bridge.
fn bridge(section: &mut Section, problems: &mut Problems) -> Option<String> {
    match (section.take("host"), section.take("port")) {
        (None, None) => None,
        (Some(host), Some(port)) => {
            let host = problems.check(host.line, not_empty(&host.value));
            let number = text::whole(&port.value, 1..=u16::MAX);
            let port = problems.check(port.line, number.map_err(|cause| format!("port: {cause}")));
            Some(format!("tcp://{}:{}", host?, port?))
        }
        (Some(alone), None) | (None, Some(alone)) => {
            let message = "host and port go together: give both. A serial port is set by device";
            problems.add(alone.line, message);
            None
        }
    }
}

fn sts3215_volts(text: &str) -> Result<f64, String> {
    let volts = text::expression(text.trim_end_matches(['V', 'v']).trim_end()).ok();
    volts.filter(|volts| [7.4, 12.0].contains(volts)).ok_or_else(|| {
        format!(
            "{} is neither 7.4 nor 12. Give the voltage on the servos' label, not the supply's",
            quoted(text)
        )
    })
}

#[cfg(test)]
mod tests {
    use crate::config::Config;
    use crate::text::Document;

    #[test]
    fn a_device_comes_before_a_bridge_and_a_bus_inherits_only_its_settings() {
        let text = "[general]\nhost = localhost\nport = 1234\ndevice = first\nbaud = 57600\n\
                    [motors]\na = fixed\nb = fixed\n[bus.b]\nhost = localhost\nport = 2000\nmotors = b";
        let config = Config::parse(Document::new("config.ini", text)).unwrap();
        let buses = config.buses.iter().map(|bus| (bus.device.as_deref().unwrap(), bus.baud));
        assert_eq!(
            Vec::from_iter(buses),
            [("first", Some(57_600)), ("tcp://localhost:2000", Some(57_600))]
        );
    }
}
