//! Telling what a device is from the start of its table, before anything is written to it.
//!
//! A Feetech answers a Dynamixel's packets, and its EEPROM lies where a Dynamixel's goal does. The
//! model number alone can mislead: a Dynamixel with id 9 may have an STS3215's at address 3, and a
//! Feetech has its firmware's version at 0. So the id, which each keeps elsewhere, must agree.

use super::registers::register;
use super::{Layout, Register, Registers, feetech, protocol1};
use crate::servo::{Family, Framing, Model, Unusable};
use crate::units::ServoId;

/// Every family's model number and id, and all the settings of a protocol 1.0 servo.
pub const FIRST_BLOCK: Register = register(0, 16);
/// Four bytes, since the echo of a read would pass for a reply of two.
pub const MODEL_BLOCK: Register = register(0, 4);
/// A Dynamixel's firmware version. On a Feetech it is the byte order: 0 or 1.
const FIRMWARE: Register = register(2, 1);

pub fn detect(framing: Framing, id: ServoId, registers: &Registers) -> Result<Model, Unusable> {
    let number = |layout: &Layout| registers.get(layout.model) as u16;
    let has_id = |layout: &Layout| registers.get(layout.id) == u32::from(id.get());
    let (dynamixel, sts) = (number(&protocol1::LAYOUT), number(&feetech::LAYOUT));
    let new_model = Model::find(Family::Dynamixel2, dynamixel);
    if framing == Framing::V2 {
        return new_model.ok_or(unknown(Family::Dynamixel2, dynamixel));
    }
    let (old_model, sts_model) =
        (Model::find(Family::Dynamixel1, dynamixel), Model::find(Family::Feetech, sts));
    let is_feetech = match (has_id(&protocol1::LAYOUT), has_id(&feetech::LAYOUT)) {
        (true, true) if registers.get(FIRMWARE) > 1 => false,
        (true, true) => sts_model.is_some() || old_model.or(new_model).is_none(),
        (false, true) => sts_model.is_some() || new_model.is_none(),
        (true, false) => false,
        (false, false) => sts_model.is_some(),
    };
    if is_feetech {
        return sts_model.ok_or(Unusable::Unknown(Family::Feetech, sts));
    }
    old_model.ok_or(new_model.map_or(unknown(Family::Dynamixel1, dynamixel), Unusable::OldProtocol))
}

/// What a device is by its [`MODEL_BLOCK`] alone. One that may be a known servo is
/// `Garbled`, since this is asked only of a device whose longer replies were all lost.
pub fn detect_other(framing: Framing, block: [u8; 4]) -> Unusable {
    // A Feetech has its byte order third, and then the low byte of its model number.
    let [low, high, third, fourth] = block;
    let is_sts = |model: &Model| {
        model.family() == Family::Feetech && model.number.to_le_bytes()[0] == fourth
    };
    let family = match framing {
        Framing::V1 if third == 0 && Model::ALL.iter().any(is_sts) => return Unusable::Garbled,
        Framing::V1 => Family::Dynamixel1,
        Framing::V2 => Family::Dynamixel2,
    };
    let number = u16::from_le_bytes([low, high]);
    Model::find(family, number).map_or_else(|| unknown(family, number), |_| Unusable::Garbled)
}

/// A model number that is no known servo's may be that of a board, as on many Dynamixel robots.
fn unknown(family: Family, number: u16) -> Unusable {
    Unusable::Board(match number {
        13 => "an AX-S1 sensor",
        0x4201 => "a USB2AX adapter",
        0x7300 => "a CM-730 controller board",
        0x7400 => "a CM-740 or OpenCR controller board",
        _ => return Unusable::Unknown(family, number),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn found(id: u8, table: &[u8]) -> Result<&'static str, Unusable> {
        let mut registers = Registers::default();
        registers.store(0, table);
        detect(Framing::V1, ServoId::new(id).unwrap(), &registers).map(|model| model.name)
    }

    #[test]
    fn no_id_rate_delay_or_firmware_makes_one_family_pass_for_the_other() {
        for (id, other) in (0..=253).flat_map(|id| (0..=255).map(move |other| (id, other))) {
            // Id 9 at 500,000 baud reads as 777 from address 3.
            assert_eq!(found(id, &[28, 0, 24, id, 3, other]), Ok("RX-28"));
            assert_eq!(found(id, &[29, 0, 36, id, other, id]), Ok("MX-28"));
            // Firmware 12.0 reads as an AX-12A from address 0.
            assert_eq!(found(id, &[other, 0, 0, 9, 3, id]), Ok("STS3215"));
            assert_eq!(found(id, &[3, other, 0, 9, 11, id]), Ok("STS3250"));
        }
    }

    #[test]
    fn four_bytes_tell_a_servo_of_either_family_from_another_device() {
        let other = |block| detect_other(Framing::V1, block);
        assert_eq!(other([28, 0, 24, 9]), Unusable::Garbled);
        assert_eq!(other([3, 10, 0, 9]), Unusable::Garbled, "an STS3215 with firmware 3.10");
        assert_eq!(other([0x01, 0x42, 4, 253]), Unusable::Board("a USB2AX adapter"));
        assert_eq!(other([107, 0, 30, 9]), Unusable::Unknown(Family::Dynamixel1, 107));
    }

    #[test]
    fn what_is_no_known_servo_is_told_for_what_it_is() {
        let mx_28 = "MX-28(2.0)".parse().unwrap();
        assert_eq!(found(7, &[30, 0, 0, 0, 0, 0, 42, 7]), Err(Unusable::OldProtocol(mx_28)));
        assert_eq!(found(0, &[30, 0, 0, 0, 0, 0, 42, 0]), Err(Unusable::OldProtocol(mx_28)));
        assert_eq!(found(100, &[13, 0, 18, 100, 1]), Err(Unusable::Board("an AX-S1 sensor")));
        // An SCS0009, which is big-endian, with an id that is also where a Dynamixel keeps its own.
        for id in [1, 5] {
            assert_eq!(
                found(id, &[0, 9, 1, 5, 4, id]),
                Err(Unusable::Unknown(Family::Feetech, 1029))
            );
        }
        assert_eq!(
            found(9, &[107, 0, 30, 9, 3, 250]),
            Err(Unusable::Unknown(Family::Dynamixel1, 107))
        );
    }
}
