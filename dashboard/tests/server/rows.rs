//! `/api/rows/NAME`, mostly for queries that are not built in.

use std::fs;

use serde_json::{Value, json};
use taxi_dashboard::Snapshot;
use taxi_queries::rows::{DataType, Field};
use taxi_queries::{Options, outputs};

use crate::site::{Site, declaring, snapshot_with};

fn table() -> Value {
    json!({"table": {"key_fields": 1}})
}

fn view(snapshot: &Snapshot, files: &[(&str, &str)]) -> Site {
    let site = Site::view(&[files, &[(".dashboard.json", "")]].concat());
    snapshot.save(site.dir.path()).unwrap();
    site
}

#[test]
fn a_declared_query_has_typed_rows_a_download_and_a_metric() {
    let fields = [
        ("day", "date"),
        ("at", "timestamp"),
        ("cell", "text"),
        ("n", "integer"),
        ("tip", "decimal"),
        ("share", "double"),
        ("cash", "boolean"),
    ];
    let csv = "2022-03-01,2022-03-01 08:00:00,159.160,-3,2.50,0.125,true\n2022-03-02,,\"'=a,b\",,,,\n";
    let site = view(&declaring("tips", "tipsByDay", table(), &fields), &[("tipsByDay.csv", csv)]);
    let columns = fields.map(|(name, data_type)| json!({"name": name, "type": data_type}));
    let rows = json!([
        ["2022-03-01", "2022-03-01 08:00:00", "159.160", -3, 2.5, 0.125, true],
        ["2022-03-02", null, "=a,b", null, null, null, null]
    ]);
    assert_eq!(
        site.api("rows/tips"),
        json!({"name": "tips", "kind": "table", "columns": columns, "total": 2, "rows": rows})
    );
    assert_eq!(site.get("/download/tipsByDay.csv").body, csv);
    assert_eq!(site.api("status")["files"][0]["name"], "tipsByDay.csv");
    let metric = format!("taxi_file_bytes{{file=\"tipsByDay.csv\"}} {}\n", csv.len());
    assert!(site.get("/metrics").body.contains(&metric));
}

#[test]
fn a_long_table_gives_its_first_rows_and_a_long_log_its_latest() {
    for (length, total) in [(600, 600), (69_999, 70_000)] {
        let csv: String = (1..=length).map(|n| format!("{n}\n")).collect();
        for (kind, first, last) in [(table(), 1, 500), (json!("log"), length, length - 499)] {
            let answer =
                view(&declaring("n", "n", kind, &[("n", "integer")]), &[("n.csv", &csv)]).api("rows/n");
            let rows = answer["rows"].as_array().unwrap();
            assert_eq!((rows.len(), &rows[0][0], &rows[499][0]), (500, &json!(first), &json!(last)));
            assert_eq!(answer["total"], total);
        }
    }
}

#[test]
fn a_header_is_no_row_even_if_every_column_is_text() {
    let snapshot = declaring("z", "z", table(), &[("zone", "text")]);
    for csv in ["Harlem\n\n", "zone\nHarlem\n\n", "\u{feff}zone\r\nHarlem\r\n\r\n"] {
        assert_eq!(view(&snapshot, &[("z.csv", csv)]).api("rows/z")["rows"], json!([["Harlem"], [null]]));
    }
}

#[test]
fn every_built_in_output_has_rows_without_a_snapshot() {
    let row = format!("2013-01-01 00:00:00,2013-01-01 00:02:00,1.10,7{}\n", ",NULL".repeat(18));
    let site = Site::view(&[("topRoutes.csv", &row)]);
    for output in outputs(&Options::default()) {
        assert_eq!(
            site.api(&format!("rows/{}", output.name))["total"],
            u8::from(output.name == "top-routes")
        );
    }
    let top = site.api("rows/top-routes");
    assert_eq!(top["columns"][4]["name"], "routes.2.start");
    let cells = top["rows"][0].as_array().unwrap();
    assert_eq!((cells.len(), &cells[2..5]), (22, &[json!("1.10"), json!("7"), json!(null)][..]));
    assert_eq!(site.api("rows/return-trips")["columns"][7], json!({"name": "b.row", "type": "integer"}));
}

#[test]
fn an_output_that_nothing_declares_is_not_found() {
    let site = view(&snapshot_with("notes", json!(null)), &[("notes.csv", "private\n")]);
    for path in ["/api/rows/notes", "/api/rows/other", "/download/notes.csv"] {
        assert_eq!(site.get(path).status, 404, "{path}");
    }
}

#[test]
fn a_snapshot_leads_to_no_file_but_its_stems() {
    let site = Site::live(&[("notes.csv", "private\n"), ("notes.txt", "private\n")]);
    fs::create_dir(site.path("sub")).unwrap();
    fs::write(site.path("sub/notes.csv"), "private\n").unwrap();
    let absolute = site.path("notes").display().to_string();
    for stem in ["sub/notes", "sub/../notes", "./notes", &absolute, "notes.txt\0", "a\"\r\nb", ""] {
        site.dashboard.publish(declaring("q", stem, table(), &[("text", "text")]));
        let reply = site.get("/api/rows/q");
        assert!(reply.status == 500 && reply.body.contains("the snapshot of q"), "{stem}: {}", reply.body);
        assert_eq!(site.get("/download/sub%2Fnotes.csv").status, 404, "{stem}");
        assert_eq!(site.api("status")["files"], json!([]), "{stem}");
    }

    let mut snapshot = declaring("notes", "other", table(), &[("text", "text")]);
    snapshot.queries[0].file = "notes.txt".into();
    site.dashboard.publish(snapshot);
    assert_eq!(site.api("rows/notes")["rows"], json!([]));
    assert_eq!(["txt", "csv"].map(|end| site.get(&format!("/download/notes.{end}")).status), [404; 2]);
}

#[test]
fn nonsense_in_the_fields_is_an_error() {
    let nest = |inner, _| vec![Field::new("list", DataType::List(255, inner))];
    let site = Site::live(&[("q.csv", "1\n")]);
    for fields in [vec![], (0..9).fold(vec![Field::new("n", DataType::Integer)], nest)] {
        let mut snapshot = declaring("congestion", "q", table(), &[]);
        snapshot.queries[0].output.as_mut().unwrap().fields = fields;
        site.dashboard.publish(snapshot);
        for reply in ["/api/rows/congestion", "/api/congestion"].map(|path| site.get(path)) {
            assert!(
                reply.status == 500 && reply.body.contains("the snapshot of congestion"),
                "{}",
                reply.body
            );
        }
    }
}
