//! On a terminal, `tail` draws a table whole and in place, and routes have names.

use crate::support::{Sandbox, assert_has, job};

const LOOKUP: &str = "LocationID,Zone\n1,Newark Airport\n2,Jamaica Bay\n3,Red\x1b[31m\n";
const HINT: &str = "taxi-producer download zones";

/// Publishes a trip from zone 1 to each of these on a day of March, and runs the job to its end.
fn add(sandbox: &Sandbox, day: u32, ends: impl IntoIterator<Item = u32>, options: &str) {
    let trip =
        |(at, end)| format!("2022-03-{day:02} 08:00:00,2022-03-{day:02} 08:10:{at:02},1,1,{end},10,2.5\n");
    let trips: String = ends.into_iter().enumerate().map(trip).collect();
    sandbox.write(
        "trips.csv",
        &format!("pickup,dropoff,vendor,PULocationID,DOLocationID,total,congestion_surcharge\n{trips}"),
    );
    sandbox.run(&format!(
        "taxi-producer publish trips.csv --topic $T; {}",
        job("out", &format!("--until-end {options}"))
    ));
}

fn tail(name: &str) -> String {
    format!("exec taxi-processor tail {name} --job $J")
}

#[test]
#[ignore = "needs Kafka"]
fn a_table_is_redrawn_with_names_and_stays_on_the_screen() {
    let sandbox = Sandbox::with_kafka();
    add(&sandbox, 1, [2, 2, 3], "");
    let piped = || sandbox.stdout(&format!("{} --until-end", tail("overall-routes")));
    let numbers = piped();
    for name in ["overall-routes", "top-routes"] {
        let screen = sandbox.terminal((24, 80), &format!("{} --until-end", tail(name))).ends();
        assert_eq!(screen.matches(HINT).count(), 1, "{screen}");
    }
    assert!(
        !sandbox.terminal((24, 80), &format!("{} --until-end", tail("congestion"))).ends().contains(HINT)
    );

    sandbox.write("taxi_zone_lookup.csv", LOOKUP);
    assert_eq!(piped(), numbers);
    let json =
        sandbox.terminal((24, 80), &format!("{} --until-end --format json", tail("overall-routes"))).ends();
    assert_eq!(json, numbers.trim_end());
    let log = sandbox.terminal((24, 80), &format!("{} --until-end", tail("top-routes"))).ends();
    let last = "2022-03-01 08:10:02  Newark Airport → Jamaica Bay ×2\n                     Newark Airport → Red\\u{1b}[31m ×1";
    assert!(log.ends_with(last), "{log}");

    let mut terminal = sandbox.terminal((24, 80), &format!("echo before; {}", tail("overall-routes")));
    terminal.until_it_shows("Jamaica Bay");
    add(&sandbox, 2, [3, 3, 4], "");
    let table = r"before
rank  start           end            trips
────  ──────────────  ─────────────  ─────
   1  Newark Airport  Red\u{1b}[31m      3
   2  Newark Airport  Jamaica Bay        2
   3  Newark Airport  4                  1";
    terminal.until("the table has changed", |screen| screen == table);
    assert_eq!(terminal.interrupt(), table);
}

#[test]
#[ignore = "needs Kafka"]
fn a_view_loses_rows_and_takes_on_the_shape_of_a_new_run() {
    let sandbox = Sandbox::with_kafka();
    let view =
        |select: &str| sandbox.write("views.sql", &format!("CREATE MATERIALIZED VIEW v AS SELECT {select}"));
    let rare = "DOLocationID AS z, count(*) AS n FROM trips GROUP BY 1 HAVING count(*) < 2";
    view(rare);
    add(&sandbox, 1, [2, 3, 4], "--sql views.sql");
    let mut terminal = sandbox.terminal((40, 80), &tail("v"));
    terminal.until("it is drawn", |screen| screen == "z  n\n─  ─\n2  1\n3  1\n4  1");
    add(&sandbox, 2, [3], "--sql views.sql");
    terminal.until("a row has gone", |screen| screen == "z  n\n─  ─\n2  1\n4  1");

    for (select, end) in [
        (format!("{rare} ORDER BY z DESC"), "\nz  n\n─  ─\n4  1\n2  1"),
        ("count(*) AS total FROM trips".to_owned(), "\ntotal\n─────\n    4"),
        ("DOLocationID AS total FROM trips".to_owned(), "\ntotal 2\ntotal 3\ntotal 4\ntotal 3"),
    ] {
        view(&select);
        sandbox.run(&format!(
            "taxi-processor reset --job $J --to earliest; {}",
            job("out", "--until-end --sql views.sql")
        ));
        terminal.until(&format!("it shows {select}"), |screen| screen.ends_with(end));
    }
    terminal.interrupt();
}

#[test]
#[ignore = "needs Kafka"]
fn a_large_table_fits_the_terminal_whatever_its_size() {
    let sandbox = Sandbox::with_kafka();
    let wide =
        "DOLocationID AS z, 'a text that is too long for the screen' AS words, max(dropoff_datetime) AS last";
    sandbox
        .write("views.sql", &format!("CREATE MATERIALIZED VIEW v AS SELECT {wide} FROM trips GROUP BY ALL"));
    add(&sandbox, 1, 1..=20, "--sql views.sql");
    let mut terminal = sandbox.terminal((6, 45), &tail("v"));
    let cut = "z  words                  last
─  ─────────────────────  ───────────────────
1  a text that is too l…  2022-03-01 08:10:00
2  a text that is too l…  2022-03-01 08:10:01
and 18 more rows; Ctrl-C prints them all";
    terminal.until("it is cut", |screen| screen == cut);

    terminal.resize((6, 32));
    terminal.until("it is narrow", |screen| {
        screen.starts_with("z  words\n") && screen.ends_with("\nand 18 more rows and 1 more col…")
    });
    terminal.resize((30, 80));
    terminal.until("it is whole", |screen| screen.lines().count() == 22 && screen.ends_with("08:10:19"));
    terminal.resize((6, 80));
    terminal.until_it_shows("and 18 more rows;");
    assert_has(&terminal.interrupt(), &["20  a text that is too long for the screen  2022-03-01 08:10:19"]);
}
