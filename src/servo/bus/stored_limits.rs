//! The position limits as a servo's EEPROM has them.

use super::Bus;
use crate::units::ServoId;

impl Bus {
    /// The lowest and the highest position, whether or not the servo's mode heeds them. `None` for a
    /// servo that has not been identified.
    pub fn stored_limits(&self, id: ServoId) -> Option<[u32; 2]> {
        let servo = self.servos.get(&id)?;
        let layout = servo.layout();
        Some([layout.lowest_position, layout.highest_position].map(|at| servo.registers.get(at)))
    }
}
