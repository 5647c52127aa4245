//! The table of columns, as the readers and the manual see it.

use taxi_trip::{Column, Type};

use crate::parquet_types::parquet_of_text;
use crate::support::*;

#[test]
fn the_manual_lists_the_table_of_columns() {
    const HEAD: &str = "| column | type | core | names in a file |\n|---|---|---|---|\n";
    let line = |column: Column| {
        let names = Vec::from_iter(column.spellings().iter().map(|name| format!("`{name}`")));
        let names = if column.is_derived() { "none: it is computed".into() } else { names.join(", ") };
        let value_type = format!("{:?}", column.value_type()).to_lowercase();
        let core = if Column::CORE.contains(column) { "yes" } else { "no" };
        format!("| `{}` | {value_type} | {core} | {names} |\n", column.name())
    };
    let table = Column::ALL.map(line).concat();
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/input-files.md");
    let manual = std::fs::read_to_string(path).unwrap();
    let (above, rest) = manual.split_once(HEAD).unwrap();
    let (listed, below) = rest.split_at(rest.find("\n\n").unwrap() + 1);
    if std::env::var_os("TAXI_UPDATE_DOCS").is_some() {
        std::fs::write(path, [above, HEAD, &table, below].concat()).unwrap();
    } else {
        assert!(
            listed == table,
            "run this test with TAXI_UPDATE_DOCS=1, or paste into {path}:\n{HEAD}{table}"
        );
    }
}

#[test]
fn every_spelling_of_every_column_is_read_from_every_format() {
    for column in Column::ALL.into_iter().filter(|column| !column.is_derived()) {
        assert!(column.spellings().iter().any(|name| *name == column.name()), "{column:?}");
        let (text, expected) = match column.value_type() {
            Type::Timestamp => ("2022-03-04 08:05:00", "2022-03-04 08:05:00"),
            Type::Text | Type::Integer => ("7.0", "7"),
            Type::Double => ("7.125", "7.125"),
            Type::Decimal => ("7.5", "7.50"),
        };
        let others = (Column::TIMES | Column::POINTS) - column;
        let filler = |other| if Column::TIMES.contains(other) { "2022-01-01 00:00:00" } else { "1" };
        for &spelling in column.spellings() {
            let (names, row): (Vec<_>, Vec<_>) =
                others.iter().map(|other| (other.name(), filler(other))).chain([(spelling, text)]).unzip();
            let json = json_of_text(&names, &row);
            for trip in [
                &trips(format!("{}\n{}\n", names.join(","), row.join(",")), &[])[0],
                &trips(&json, &[])[0],
                &trips(parquet_of_text(&names, &row), &[])[0],
                &message(&json).unwrap(),
            ] {
                assert_eq!(spell(trip.get(column)), expected, "{spelling}");
            }
        }
    }
}
