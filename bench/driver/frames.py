"""`python -m driver.frames FILE OUTPUT QUERY...`: the batch queries on Polars, and the seconds they took."""

import sys
import time
from datetime import timedelta
from pathlib import Path

import polars as pl

from .answers import FILES

PICKUP, DROPOFF = pl.col("tpep_pickup_datetime"), pl.col("tpep_dropoff_datetime")
OTHER_COLUMNS = ["VendorID", "PULocationID", "DOLocationID", "total_amount", "congestion_surcharge"]
TIME = "%Y-%m-%d %H:%M:%S"


def congestion(trips: pl.LazyFrame) -> pl.LazyFrame:
    total, cents, priced = pl.col("total_amount"), pl.col("cents"), pl.col("priced")
    # In whole cents, rounded half away from zero.
    mean = cents.sign() * ((2 * cents.abs() + priced) // (2 * priced))
    return (
        trips.filter(pl.col("congestion_surcharge") > 0)
        # A little faster than `dt.date()`.
        .group_by(day=PICKUP.dt.epoch("us") // 86_400_000_000)
        .agg(trips=pl.len(), priced=total.count(), dollars=total.sum())
        .with_columns(cents=(pl.col("dollars") * 100).round().cast(pl.Int64))
        .sort("day")
        .select(pl.col("day").cast(pl.Date).dt.strftime("%Y/%m/%d"), "trips", mean / 100)
    )


def overall_routes(trips: pl.LazyFrame) -> pl.LazyFrame:
    ends = ["PULocationID", "DOLocationID"]
    return (
        trips.with_row_index("row")
        .filter(pl.col(end).is_between(1, 263) for end in ends)
        .group_by(ends)
        .agg(trips=pl.len(), last=(DROPOFF.dt.epoch("s") * (1 << 30) + pl.col("row")).max())
        .sort("trips", "last", descending=True)
        .head(10)
        .with_row_index("rank", offset=1)
        .drop("last")
    )


def saturation(trips: pl.LazyFrame) -> pl.LazyFrame:
    vendor, before = pl.col("VendorID"), DROPOFF.shift()
    begins = (
        (vendor != vendor.shift())
        | (before + timedelta(minutes=10) <= PICKUP)
        | (before + timedelta(hours=24, minutes=10) <= DROPOFF)
    )
    return (
        trips.select(vendor, PICKUP, DROPOFF)
        .drop_nulls("VendorID")
        .sort(vendor, DROPOFF, maintain_order=True)
        .group_by(run=begins.fill_null(True).cum_sum())
        .agg(vendor.first(), PICKUP.first(), DROPOFF.last(), trips=pl.len())
        .filter(pl.col("trips") >= 2)
        .drop("run")
    )


QUERIES = {"congestion": congestion, "overall-routes": overall_routes, "saturation": saturation}


def main() -> None:
    file, output, *queries = sys.argv[1:]
    started = time.perf_counter()
    if file.endswith(".parquet"):
        trips = pl.scan_parquet(file)
    else:
        # Several times faster than having the reader parse the times.
        trips = pl.scan_csv(file).with_columns(
            time.str.to_datetime(TIME, cache=False) for time in (PICKUP, DROPOFF)
        )
    if len(queries) > 1:
        trips = trips.select(PICKUP, DROPOFF, *OTHER_COLUMNS).collect(engine="streaming").lazy()
    results = pl.collect_all([QUERIES[query](trips) for query in queries], engine="streaming")
    for query, rows in zip(queries, results, strict=True):
        rows.write_csv(
            Path(output, FILES[query]), include_header=False, float_precision=2, datetime_format=TIME
        )
    print(time.perf_counter() - started)


if __name__ == "__main__":
    main()
