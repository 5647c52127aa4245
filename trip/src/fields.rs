use std::ops::BitOr;

/// The optional parts of a trip that a source has columns for, whether or not it fills them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fields(u16);

impl Fields {
    /// Nothing but the two times.
    pub const NONE: Self = Self(0);
    /// Everything: what is assumed of a source with no header to ask.
    pub const ALL: Self = Self(u16::MAX);
    /// Pickup longitude and latitude.
    pub const PICKUP_POINT: Self = Self(1);
    /// Dropoff longitude and latitude.
    pub const DROPOFF_POINT: Self = Self(1 << 1);
    /// All four coordinates.
    pub const POINTS: Self = Self(Self::PICKUP_POINT.0 | Self::DROPOFF_POINT.0);
    /// Both zones.
    pub const ZONES: Self = Self(1 << 2);
    /// The vendor, base or licence number.
    pub const VENDOR: Self = Self(1 << 3);
    /// The medallion.
    pub const MEDALLION: Self = Self(1 << 4);
    /// The fare.
    pub const FARE: Self = Self(1 << 5);
    /// The tip.
    pub const TIP: Self = Self(1 << 6);
    /// The total amount.
    pub const TOTAL: Self = Self(1 << 7);
    /// The congestion surcharge.
    pub const CONGESTION_SURCHARGE: Self = Self(1 << 8);

    /// Whether all of `wanted` are here.
    #[inline]
    pub const fn contains(self, wanted: Self) -> bool {
        self.0 & wanted.0 == wanted.0
    }
}

impl BitOr for Fields {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}
