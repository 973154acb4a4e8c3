//! The numbers that name a servo and its position, kept apart from each other and from angles.

/// A servo's address on the bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, derive_more::Display)]
pub struct ServoId(u8);

impl ServoId {
    /// The highest id; 254 addresses every servo at once.
    pub const MAX: u8 = 253;
    /// The id of a new servo, and of one that has lost its settings.
    pub const FACTORY: Self = Self(1);

    /// `None` above [`Self::MAX`].
    pub const fn new(id: u8) -> Option<Self> {
        if id <= Self::MAX { Some(Self(id)) } else { None }
    }

    pub const fn get(self) -> u8 {
        self.0
    }

    /// Every id that a servo can have, in ascending order.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..=Self::MAX).map(Self)
    }
}

/// A position in a servo's own units: 0 to 1023 on an RX-28, 0 to 4095 on an MX-28.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, derive_more::Display)]
pub struct MotorValue(pub u16);

impl MotorValue {
    /// The number of units between two positions.
    pub const fn distance(self, other: Self) -> u16 {
        self.0.abs_diff(other.0)
    }
}

/// The settings in a servo that shift or reverse its positions, on which a calibration depends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, derive_more::Display)]
#[display("{units}{}", if *is_reversed { " reversed" } else { "" })]
pub struct HomingOffset {
    pub units: i32,
    pub is_reversed: bool,
}

impl HomingOffset {
    /// For a message. `Display` gives the form that a calibration file holds.
    pub fn in_words(self) -> String {
        format!(
            "{}{}",
            self.units,
            if self.is_reversed { " and a reversed drive mode" } else { "" }
        )
    }
}
