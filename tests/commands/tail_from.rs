//! `tail --from TIME` keeps the rows that reach that time, and warns of rows that have none.

use crate::support::{ALL, Sandbox, assert_has, job};

const VIEWS: &str = "
CREATE MATERIALIZED VIEW days AS SELECT CAST(pickup_datetime AS DATE) AS day, count(*) AS n FROM trips GROUP BY 1;
CREATE MATERIALIZED VIEW hours AS SELECT date_trunc('hour', pickup_datetime) AS hour, count(*) AS n FROM trips GROUP BY 1;
CREATE MATERIALIZED VIEW windows AS SELECT window_end FROM TUMBLE(trips, dropoff_datetime, INTERVAL '1' DAY) GROUP BY 1;
CREATE MATERIALIZED VIEW total AS SELECT count(*) AS n FROM trips;";

#[test]
#[ignore = "needs Kafka"]
fn every_output_goes_by_its_time_or_says_that_it_has_none() {
    let sandbox = Sandbox::with_kafka();
    sandbox.write("zones.csv", "-74.02,40.70,-73.97,40.76\n");
    sandbox.write("views.sql", VIEWS);
    sandbox.run(
        "taxi-producer generate --layout demo --trips 900 --days 4 | taxi-producer publish - --topic $T",
    );
    sandbox.run(&job("out", &format!("{ALL} --sql views.sql --until-end")));
    let tail = |name: &str, from: &str| {
        format!("taxi-processor tail {name} --job $J --until-end --format csv {from}")
    };

    // The column with the time, and the least that a kept row has there.
    for (name, column, least) in [
        ("congestion", 0, "2022/03/03"),
        ("hot-cells", 3, "3"),
        ("top-routes", 1, "2022-03-03 08:00:00"),
        ("days", 0, "2022-03-03"),
        ("hours", 0, "2022-03-03 08:00:00"),
        ("windows", 0, "2022-03-04 00:00:00"),
    ] {
        let all = sandbox.stdout(&tail(name, ""));
        let kept = Vec::from_iter(all.lines().filter(|line| line.split(',').nth(column).unwrap() >= least));
        assert!(kept.len() > 1 && kept.len() < all.lines().count(), "{name}:\n{all}");
        let some = sandbox.stdout(&tail(name, "--from '2022-03-03 08:00:00'"));
        assert_eq!(Vec::from_iter(some.lines()), kept, "{name}");
    }
    let command = "taxi-processor tail congestion --job $J --until-end --from 2022-03-03";
    let screen = sandbox.terminal((24, 80), command).ends();
    assert!(screen.contains("2022-03-03") && !screen.contains("2022-03-02"), "{screen}");

    for name in ["overall-routes", "hot-zones", "rejected", "total"] {
        let said = sandbox.run(&tail(name, "--from 2022-03-03"));
        assert_has(&said, &[&sandbox.stdout(&tail(name, "")), name, "have no time or day"]);
    }
}
