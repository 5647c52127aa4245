//! Memory and open files do not grow with what waits in the topic, or with what an input claims.

use crate::support::{Process, Sandbox, assert_has, assert_same, job, until};

/// The trips of these tests take 400 MB as messages in a consumer, and over 200 MB once parsed and queued.
const TRIPS: usize = 1_500_000;
const LIMIT_KB: u64 = 200_000;

/// `None` once it has ended.
fn peak_kb(process: &Process) -> Option<u64> {
    process.status("VmHWM").trim_end_matches(" kB").parse().ok()
}

#[track_caller]
fn assert_bounded(process: &Process) {
    let peak = peak_kb(process).unwrap();
    assert!(peak < LIMIT_KB, "{peak} kB");
}

#[test]
#[ignore = "needs Kafka"]
fn when_one_partition_is_far_ahead() {
    let sandbox = Sandbox::with_kafka();
    sandbox.create_topic(2);
    let trips = sandbox.stdout(&format!("taxi-producer generate --layout debs --trips {}", 2 * TRIPS));
    sandbox.send(trips.lines().enumerate().map(|(row, line)| ((row / TRIPS) as i32, Some(line.as_bytes()))));
    let mut run = sandbox.start(&job("out", "--queries overall-routes --sketch 100 --idle-timeout 100ms"));
    run.until("it has read it all", |_| sandbox.status()["lag"] == 0);
    assert_bounded(&run);
    assert_eq!(sandbox.status()["late"], 0);
}

#[test]
#[ignore = "needs Kafka"]
fn when_the_output_is_slow() {
    let sandbox = Sandbox::with_kafka();
    sandbox.create_topic(1);
    let mut run = sandbox.start(&job("out", "--queries overall-routes,saturation --saturation-emit pairs"));
    run.until_it_says("working as job");
    // The next commit blocks in writing a table, until somebody reads this pipe.
    sandbox.run("mkfifo out/.overallRoutes.csv.new");
    sandbox.run(&format!(
        "taxi-producer generate --layout yellow-2022 --trips {TRIPS} | taxi-producer publish - --topic $T"
    ));
    let (mut switches, mut unchanged) = (String::new(), 0);
    run.until("the engine waits for the output", |process| {
        let now = process.status("voluntary_ctxt_switches") + &process.status("nonvoluntary_ctxt_switches");
        unchanged = if now == std::mem::replace(&mut switches, now.clone())
            && process.status("State").starts_with('S')
        {
            unchanged + 1
        } else {
            0
        };
        unchanged == 50
    });
    assert!(sandbox.status()["trips"].as_u64().unwrap() < TRIPS as u64 / 2);
    sandbox.run("cat out/.overallRoutes.csv.new");
    run.until("it has read it all", |_| sandbox.status()["lag"] == 0);
    assert_bounded(&run);
    assert_eq!(sandbox.status()["trips"], TRIPS);
}

#[test]
fn windowed_views_take_no_more_memory_on_ten_months_than_on_one() {
    const VIEWS: &str = "
        CREATE MATERIALIZED VIEW tumble AS SELECT window_start, PULocationID, median(total_amount), count(DISTINCT DOLocationID)
        FROM TUMBLE(trips, pickup_datetime, INTERVAL '1' HOUR) GROUP BY ALL;
        CREATE MATERIALIZED VIEW hop AS SELECT window_start, DOLocationID, avg(tip_amount)
        FROM HOP(trips, dropoff_datetime, INTERVAL '2' HOUR, INTERVAL '6' HOUR) GROUP BY ALL;
        CREATE MATERIALIZED VIEW sessions AS SELECT window_start, PULocationID, count(*)
        FROM SESSION(trips, dropoff_datetime, INTERVAL '5' MINUTE, PULocationID) GROUP BY ALL;
        CREATE MATERIALIZED VIEW top_three AS SELECT window_start, PULocationID, count(*) AS trips
        FROM TUMBLE(trips, dropoff_datetime, INTERVAL '15' MINUTE) GROUP BY window_start, PULocationID
        QUALIFY rank() OVER (PARTITION BY window_start ORDER BY trips DESC) <= 3;";
    let sandbox = Sandbox::new();
    sandbox.write("views.sql", VIEWS);
    // The same views with no window to keep, as a measure of the reader and the sorter.
    let columns = "PULocationID, DOLocationID, total_amount, tip_amount";
    sandbox.write(
        "none.sql",
        &format!("CREATE MATERIALIZED VIEW nothing AS SELECT {columns} FROM trips WHERE tip_amount > 1e6;"),
    );
    let [one, ten] = [1, 10].map(|months| {
        let (trips, days) = (months * 150_000, months * 30);
        sandbox.run(&format!(
            "taxi-producer generate --layout yellow-2022 --trips {trips} --days {days} --output trips.parquet"
        ));
        ["views", "none"].map(|file| {
            let run = format!(
                "taxi-processor run --input trips.parquet --sql {file}.sql --memory 4M --commit-interval 20ms"
            );
            let mut run =
                sandbox.start(&format!("{run} --output {file}{months} --state {file}{months}/.state"));
            let mut peak = 0;
            until("it has ended", || {
                peak = peak_kb(&run).unwrap_or(peak);
                !run.is_running()
            });
            run.exits(0);
            peak
        })
    });
    assert!(sandbox.read("views10/sessions.csv").len() > 8 * sandbox.read("views1/sessions.csv").len());
    // Ten months have 1.7 million rows of windows, so 16 bytes that stayed of each would show. The margin
    // is for the rows that wait for a commit.
    println!("peak kB with and without windows: {one:?} for one month, {ten:?} for ten");
    let growth = |at: usize| ten[at].saturating_sub(one[at]);
    assert!(growth(0) < growth(1) + 24_000);
}

/// A valid Parquet file of 49 KB, whose three columns of zeros are each one zstd page of 512 MiB.
fn huge_pages() -> Vec<u8> {
    const SIZE: usize = 512 << 20;
    // A Thrift field and its number, which is padded to five bytes.
    let field = |tag: u8, number: usize| {
        let digit = |place: usize| ((2 * number) >> (7 * place)) as u8 & 0x7f | u8::from(place < 4) << 7;
        [tag].into_iter().chain((0..5).map(digit)).collect::<Vec<_>>()
    };
    let zeros = [&b"\x28\xb5\x2f\xfd\0\x38"[..], &b"\x02\0\x10\0".repeat(SIZE >> 17), b"\x01\0\0"].concat();
    let (sizes, rows) = ([field(0x15, SIZE), field(0x15, zeros.len())].concat(), field(0x16, SIZE / 8));
    let page =
        [b"\x15\0", &sizes[..], b"\x2c", &field(0x15, SIZE / 8), b"\x15\0\x15\x06\x15\x06\0\0", &zeros]
            .concat();
    let column =
        |name: &[u8], rest: &[u8]| [b"\x15\x04\x25\0\x18", &[name.len() as u8][..], name, rest].concat();
    let columns =
        [column(b"pickup", b"\x25\x12\0"), column(b"dropoff", b"\x25\x12\0"), column(b"vendor", b"\0")];
    let chunk = |start: usize| {
        let place = [field(0x16, SIZE), field(0x16, page.len()), field(0x26, start)].concat();
        [&b"\x26\0\x1c\x15\x04\x19\x15\0\x19\x18\x01c\x15\x0c"[..], &rows, &place, b"\0\0"].concat()
    };
    let schema = [&b"\x19\x4c\x48\x01m\x15\x06\0"[..], &columns.concat()].concat();
    let chunks = [0, 1, 2].map(|index| chunk(4 + index * page.len())).concat();
    let groups = [&b"\x19\x1c\x19\x3c"[..], &chunks, b"\x16\0", &rows, b"\0"].concat();
    let footer = [b"\x15\x02", &schema[..], &rows, &groups, b"\0"].concat();
    [b"PAR1", &page.repeat(3)[..], &footer, &(footer.len() as u32).to_le_bytes(), b"PAR1"].concat()
}

#[test]
fn huge_parquet_pages_are_refused_under_a_memory_cap() {
    let sandbox = Sandbox::new();
    std::fs::write(sandbox.path("huge.parquet"), huge_pages()).unwrap();
    for (flags, cause) in [("", "the limit is 192 MiB"), ("--memory 2G", "more than the system allows")] {
        let command =
            format!("taxi-processor run --input huge.parquet --output out --queries saturation {flags}");
        let message = sandbox.start(&format!("bash -c 'ulimit -d 400000; {command}'")).exits(1);
        assert_has(&message, &["huge.parquet", "the column 'vendor'", cause, "smaller pages"]);
    }
}

#[test]
fn more_archives_are_read_than_files_may_be_open() {
    let sandbox = Sandbox::new();
    sandbox.run(
        "mkdir plain packed
        for i in $(seq 100); do
            taxi-producer generate --layout yellow-2022 --trips 50 --seed $i --output plain/$i.parquet
            gzip < plain/$i.parquet > packed/$i.parquet.gz
        done
        ulimit -n 64
        for kind in plain packed; do taxi-processor run --input $kind --output out-$kind; done",
    );
    assert_same(&sandbox.files("out-packed"), &sandbox.files("out-plain"));
}
