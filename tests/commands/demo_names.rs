//! `demo` names the cells of its routes, on a terminal only.

use crate::support::{Sandbox, assert_has};

#[test]
fn names_change_neither_its_files_nor_its_piped_output() {
    let sandbox = Sandbox::new();
    let screen = sandbox.terminal((100, 80), "taxi-processor demo --output expected").ends();
    assert_eq!(screen.matches("taxi-producer download zones").count(), 1, "{screen}");

    let zones: String =
        (1..=263).map(|id| format!("{id},Zone {id}\x1b[2J{}\n", "x".repeat(id % 50))).collect();
    sandbox.write("taxi_zone_lookup.csv", &format!("LocationID,Zone\n{zones}"));
    let screen = sandbox.terminal((100, 80), "taxi-processor demo --output out").ends();
    // That cell is in Midtown East. Each row is one line.
    let first = screen.lines().find(|line| line.trim_start().starts_with("1  ")).expect(&screen);
    assert!(first.starts_with(r"     1  158.161 Zone 162\u{1b}") && first.ends_with(" 716"), "{screen}");
    assert!(!screen.contains("download"));
    sandbox.assert_as_expected("out");

    let piped = sandbox.run("taxi-processor demo");
    assert_has(&piped, &["\n     1  158.161  157.160    716\n", "mean_total"]);
    assert!(!piped.contains("Zone") && !piped.contains("download"));
}
