"""Synthetic trips and zones, with few different values so that ties are common."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from random import Random

from .terms import Type

# A leap day, ISO weeks across a new year, an hour that New York's clocks skip, and negative epoch seconds.
MIDNIGHTS = [
    datetime(*day) for day in [(2024, 3, 1), (2021, 1, 1), (2024, 12, 31), (2023, 3, 12), (1970, 1, 1)]
]
ZONE_IDS = [1, 2, 3, 4, 7, 132, 138, 264, 265]
AMOUNTS = [
    "0",
    "0.01",
    "-0.01",
    "0.5",
    "-0.5",
    "1",
    "1.05",
    "2.5",
    "-2.5",
    "2.75",
    "3",
    "12.35",
    "-52",
    "99.99",
]
# The last two lie in no cell, and on no point.
LONGITUDES = ["-73.956528", "-73.9571", "-73.99", "-73.7781", "-74.916578", "-74.910592", "2.35", "0"]
LATITUDES = ["40.716976", "40.7171", "40.75", "40.6413", "41.477182778", "41.472691222", "-33.9", "0"]
NAMES = ["a", "A", "ab", "a%", "a_b", "O'Hare", "é", "Éß", "=1+1", "x,y", 'q"t', "a\\b", "7", "-3", "true"]
ZONES = [
    (1, "EWR", "Newark Airport", "EWR"),
    (2, "Queens", "Corona", "Boro Zone"),
    (3, "Queens", "Corona", "Boro Zone"),
    (4, "Manhattan", "Alphabet City", "Yellow Zone"),
    (5, "Staten Island", "Prince's Bay, South", None),
    (132, "Queens", "JFK Airport", "Airports"),
    (138, "Queens", "LaGuardia Airport", "Airports"),
    (264, "Unknown", "N/A", "N/A"),
    (265, None, "Outside of NYC", None),
]


@dataclass(frozen=True)
class Column:
    name: str
    type: Type
    # Empty if the values are not drawn from a list.
    values: Sequence[object] = ()
    # Its name in the file, if that is another.
    spelling: str = ""
    size: float = 0

    @property
    def header(self) -> str:
        return self.spelling or self.name


COLUMNS = [
    Column("pickup_datetime", Type.TIMESTAMP, spelling="tpep_pickup_datetime"),
    Column("dropoff_datetime", Type.TIMESTAMP, spelling="tpep_dropoff_datetime"),
    # No two trips share one, so it can settle any order.
    Column("hack_license", Type.VARCHAR),
    Column("vendor_id", Type.VARCHAR, ["1", "2", "CMT"], "VendorID"),
    Column("medallion", Type.VARCHAR, NAMES),
    Column("payment_type", Type.VARCHAR, ["1", "2", "10", "CSH"]),
    Column("store_and_fwd_flag", Type.VARCHAR, ["Y", "N"]),
    Column("pickup_location_id", Type.BIGINT, ZONE_IDS, "PULocationID", 265),
    Column("dropoff_location_id", Type.BIGINT, ZONE_IDS, "DOLocationID", 265),
    Column("passenger_count", Type.BIGINT, [0, 1, 1, 2, 3, 6, -1], size=6),
    Column("rate_code_id", Type.BIGINT, [1, 2, 5, 99], "RatecodeID", 99),
    Column("trip_type", Type.BIGINT, [1, 2], size=2),
    Column("trip_distance", Type.DOUBLE, [0, 0.125, 0.5, 1, 1.5, 2.5, 2.75, 17.25, -0.5, -3.5], size=20),
    Column("pickup_longitude", Type.DOUBLE, LONGITUDES, size=75),
    Column("pickup_latitude", Type.DOUBLE, LATITUDES, size=42),
    Column("dropoff_longitude", Type.DOUBLE, LONGITUDES, size=75),
    Column("dropoff_latitude", Type.DOUBLE, LATITUDES, size=42),
    *(
        Column(name, Type.DECIMAL, AMOUNTS, size=100)
        for name in ["fare_amount", "tip_amount", "total_amount", "extra", "congestion_surcharge"]
    ),
]


Row = list[object]


@dataclass(frozen=True)
class Trips:
    # The rows of each file. They lie so far apart that no window has trips of two.
    files: list[list[Row]]
    # A file's times are around its midnight, on multiples of the step or a second to either side.
    midnights: list[datetime]
    step: int
    max_trip: int

    def some_time(self, random: Random, midnight: datetime | None = None) -> datetime:
        seconds = random.randint(-12, 12) * self.step + random.choice(
            [0, 0, 0, 1, -1, random.randrange(self.step)]
        )
        return (midnight or random.choice(self.midnights)) + timedelta(seconds=seconds)


def draw_trips(random: Random) -> Trips:
    step, first = random.choice([2, 60, 300, 3600, 6 * 3600, 86400]), random.choice(MIDNIGHTS)
    apart = timedelta(days=3 + 150 * step // 86400)
    midnights = [first + nth * apart for nth in [0, *random.sample([-1, 1], random.randint(0, 2))]]
    trips = Trips([], midnights, step, random.choice([86400, 2 * step, 5 * step]))
    lengths = [
        0,
        1,
        -1,
        step,
        step,
        2 * step,
        3 * step,
        -step,
        *(trips.max_trip + more for more in (-1, 0, 1)),
    ]
    null_shares = [random.choice([0, 0, 0.1, 0.1, 0.1, 0.3, 0.3, 0.9]) for _ in COLUMNS]

    def row(midnight: datetime, licence: str) -> Row:
        dropoff = trips.some_time(random, midnight)
        length = random.choice([*lengths, random.randrange(2 * step), -trips.max_trip - step])
        drawn = [
            None if random.random() < share else random.choice(column.values)
            for column, share in zip(COLUMNS, null_shares, strict=True)
            if column.values
        ]
        return [dropoff - timedelta(seconds=length), dropoff, licence, *drawn]

    for nth, midnight in enumerate(midnights):
        count = random.choice([1, 5, 10, 20, 20, 40, 40, 80, 300])
        trips.files.append([row(midnight, f"synthetic-{number}-{nth}") for number in range(count)])
    return trips


def write_trips(trips: Trips, directory: Path) -> list[Path]:
    header = [column.header for column in COLUMNS]
    return [
        write_csv(directory / f"synthetic-{nth}.csv", [header, *rows]) for nth, rows in enumerate(trips.files)
    ]


def write_zones(directory: Path) -> Path:
    return write_csv(
        directory / "synthetic-zones.csv", [["LocationID", "Borough", "Zone", "service_zone"], *ZONES]
    )


def write_csv(path: Path, rows: Sequence[Sequence[object]]) -> Path:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return path
