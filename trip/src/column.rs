//! The table of a trip's columns. Readers, the sorter, messages, checkpoints and the manual's list follow from it.

use enumset::{EnumSet, EnumSetType, enum_set};

use crate::Type;

macro_rules! columns {
    ($($column:ident: $type:ident, $name:literal, [$($spelling:literal),*];)*) => {
        /// A column of a trip.
        #[derive(Debug, Hash, PartialOrd, Ord, EnumSetType)]
        #[enumset(repr = "u64")]
        pub enum Column {
            $(#[doc = concat!("`", $name, "`")] $column,)*
        }

        impl Column {
            /// Every column, in the order of the table.
            pub const ALL: [Self; [$($name),*].len()] = [$(Self::$column),*];

            /// Its name in messages and checkpoints, which never changes.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$column => $name,)*
                }
            }

            /// The type of its values.
            #[inline]
            pub const fn value_type(self) -> Type {
                match self {
                    $(Self::$column => Type::$type,)*
                }
            }

            /// What a header may call it, its name included. If a file has several, the first wins.
            pub const fn spellings(self) -> &'static [&'static str] {
                match self {
                    $(Self::$column => &[$($spelling),*],)*
                }
            }
        }
    };
}

// To add a column, add a line. Spellings match in any case, spacing and punctuation.
columns! {
    PickupDatetime: Timestamp, "pickup_datetime", ["tpep_pickup_datetime", "lpep_pickup_datetime",
        "Trip_Pickup_DateTime", "pickup_datetime", "pickup_timestamp", "pickup_time", "pickup"];
    DropoffDatetime: Timestamp, "dropoff_datetime", ["tpep_dropoff_datetime", "lpep_dropoff_datetime",
        "Trip_Dropoff_DateTime", "dropoff_datetime", "dropoff_timestamp", "dropoff_time", "dropoff"];
    VendorId: Text, "vendor_id", ["vendor_id", "vendor_name", "vendor", "hvfhs_license_num", "dispatching_base_num"];
    Medallion: Text, "medallion", ["medallion"];
    PickupLongitude: Double, "pickup_longitude",
        ["pickup_longitude", "Start_Lon", "pickup_lon", "pickup_lng", "pickup_long"];
    PickupLatitude: Double, "pickup_latitude", ["pickup_latitude", "Start_Lat", "pickup_lat"];
    DropoffLongitude: Double, "dropoff_longitude",
        ["dropoff_longitude", "End_Lon", "dropoff_lon", "dropoff_lng", "dropoff_long"];
    DropoffLatitude: Double, "dropoff_latitude", ["dropoff_latitude", "End_Lat", "dropoff_lat"];
    PickupLocationId: Integer, "pickup_location_id", ["PULocationID", "pickup_location_id", "pickup_zone_id"];
    DropoffLocationId: Integer, "dropoff_location_id", ["DOLocationID", "dropoff_location_id", "dropoff_zone_id"];
    FareAmount: Decimal, "fare_amount", ["fare_amount", "Fare_Amt", "base_passenger_fare", "fare"];
    TipAmount: Decimal, "tip_amount", ["tip_amount", "Tip_Amt", "tips", "tip"];
    TotalAmount: Decimal, "total_amount", ["total_amount", "Total_Amt", "total"];
    CongestionSurcharge: Decimal, "congestion_surcharge", ["congestion_surcharge"];
    DurationSeconds: Integer, "duration_seconds", [];
    HackLicense: Text, "hack_license", ["hack_license"];
    PassengerCount: Integer, "passenger_count", ["passenger_count"];
    TripDistance: Double, "trip_distance", ["trip_distance", "trip_miles"];
    RateCodeId: Integer, "rate_code_id", ["rate_code_id", "rate_code"];
    StoreAndFwdFlag: Text, "store_and_fwd_flag", ["store_and_fwd_flag", "store_and_forward"];
    PaymentType: Text, "payment_type", ["payment_type"];
    TripType: Integer, "trip_type", ["trip_type"];
    Extra: Decimal, "extra", ["extra", "surcharge"];
    MtaTax: Decimal, "mta_tax", ["mta_tax"];
    TollsAmount: Decimal, "tolls_amount", ["tolls_amount", "Tolls_Amt", "tolls"];
    ImprovementSurcharge: Decimal, "improvement_surcharge", ["improvement_surcharge"];
    AirportFee: Decimal, "airport_fee", ["airport_fee"];
    CbdCongestionFee: Decimal, "cbd_congestion_fee", ["cbd_congestion_fee"];
    DriverPay: Decimal, "driver_pay", ["driver_pay"];
}

/// A set of columns: those that an input has, or that a query reads.
pub type Columns = EnumSet<Column>;

impl Column {
    /// The two times, which every trip has.
    pub const TIMES: Columns = enum_set!(Self::PickupDatetime | Self::DropoffDatetime);
    /// Pickup longitude and latitude.
    pub const PICKUP_POINT: Columns = enum_set!(Self::PickupLongitude | Self::PickupLatitude);
    /// Dropoff longitude and latitude.
    pub const DROPOFF_POINT: Columns = enum_set!(Self::DropoffLongitude | Self::DropoffLatitude);
    /// All four coordinates.
    pub const POINTS: Columns = enum_set!(Self::PICKUP_POINT | Self::DROPOFF_POINT);
    /// Both location ids.
    pub const ZONES: Columns = enum_set!(Self::PickupLocationId | Self::DropoffLocationId);
    /// The columns that are fields of [`crate::Trip`]. An unreadable value in one of them rejects the row, whether or
    /// not a query reads it. In any other column it is a missing value.
    pub const CORE: Columns = enum_set!(
        Self::TIMES
            | Self::POINTS
            | Self::ZONES
            | Self::VendorId
            | Self::Medallion
            | Self::FareAmount
            | Self::TipAmount
            | Self::TotalAmount
            | Self::CongestionSurcharge
    );

    /// The column with this [`Column::name`].
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|column| column.name() == name)
    }

    /// Whether it is computed from other columns, and so is never read or sent.
    pub const fn is_derived(self) -> bool {
        self.spellings().is_empty()
    }
}
