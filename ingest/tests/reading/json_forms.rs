//! JSON as programs write it. Each form is read as a file and as messages, and must give the same in both.

use taxi_trip::{Columns, Trip};

use crate::parquet_types::parquet;
use crate::support::*;

/// [`CLEAN`]'s rows, with `PICKUP`, `FARE` and so on replaced in the template.
fn rows(template: &str) -> Vec<String> {
    let marks = ["VENDOR", "PICKUP", "DROPOFF", "FROM", "TO", "FARE", "TOTAL"];
    let fill = |line: &str| {
        let cells = marks
            .iter()
            .zip(line.split(','))
            .map(|(mark, cell)| (mark, if cell.is_empty() { "null" } else { cell }));
        cells.fold(template.to_owned(), |text, (mark, cell)| text.replace(&format!("<{mark}>"), cell))
    };
    CLEAN.lines().skip(1).map(fill).collect()
}

const MEMBERS: &str = r#""VendorID":<VENDOR>,"pickup":"<PICKUP>","dropoff":"<DROPOFF>","PULocationID":<FROM>,"DOLocationID":<TO>,"fare":<FARE>,"total":<TOTAL>"#;

fn objects() -> Vec<String> {
    rows(&format!("{{{MEMBERS}}}"))
}

fn wrapped(template: &str) -> Vec<String> {
    objects().iter().map(|object| template.replace('@', object)).collect()
}

fn quoted(text: &str) -> String {
    serde_json::to_string(text).unwrap()
}

#[track_caller]
fn assert_clean(messages: &[String]) {
    assert_reads_like_clean(messages.join("\n"));
    let read = messages.iter().flat_map(|message| message_rows(message, Columns::all(), &[]));
    let mut sent: Vec<Trip> = read.zip(1..).map(|(trip, row)| Trip { row, ..trip.unwrap() }).collect();
    sent.sort_by_key(|trip| trip.dropoff);
    assert_eq!(sent, trips(CLEAN, &[]), "{messages:?}");
}

#[test]
fn bare_words_and_trailing_commas_are_taken() {
    assert_clean(&rows(&format!(r#"{{{MEMBERS},"tip":NaN,"speed":Infinity,"x":[-Infinity,],}},"#)));
    assert_clean(&[format!("[{},]", objects().join(","))]);
    let endless = message(r#"{"pickup":0,"dropoff":0,"fare":Infinity,"note":"NaN,}"}"#);
    assert_eq!(endless.unwrap_err(), "the fare 'Infinity' is not a number");
}

#[test]
fn a_name_that_pandas_left_empty_gives_way_to_the_filled_one() {
    let trip = message(r#"{"tpep_pickup_datetime":NaN,"lpep_pickup_datetime":1646093296,"dropoff":0}"#);
    assert_eq!(trip.unwrap().pickup.to_string(), "2022-03-01 00:08:16");
}

#[test]
fn strings_and_arrays_around_trips_are_taken_off() {
    let strings: Vec<String> = objects().iter().map(|object| quoted(object)).collect();
    assert_clean(&strings);
    assert_clean(&[objects().join("\r\n")]);
    assert_clean(&Vec::from_iter(strings.iter().map(|string| quoted(string))));
    assert_clean(&[format!("[{}]", strings.join(","))]);
    assert_clean(&[format!("[{}]", objects()[..2].join(",")), "[]".into(), format!("[{}]", objects()[2])]);
    assert_clean(&[format!(r#"{{"trips":[{}]}}"#, objects().join(","))]);
}

#[test]
fn a_bad_row_among_several_costs_only_itself() {
    let text = format!(r#"[{},{{"pickup":0,"dropoff":0,"fare":"five"}},{}]"#, objects()[0], objects()[1]);
    let rows = message_rows(&text, Columns::all(), &[]);
    assert_eq!(Vec::from_iter(rows.iter().map(Result::is_ok)), [true, false, true]);
    let rejections = read(text, &[]).unwrap().rejections;
    assert_eq!((rejections[0].line, &*rejections[0].text), (2, r#"{"pickup":0,"dropoff":0,"fare":"five"}"#));
}

/// The layouts of `to_json`, and `to_dict("list")`.
fn frames() -> Vec<String> {
    let names =
        ["VendorID", "pickup", "dropoff", "PULocationID", "DOLocationID", "fare", "total"].map(quoted);
    let cells = ["<VENDOR>", "\"<PICKUP>\"", "\"<DROPOFF>\"", "<FROM>", "<TO>", "<FARE>", "<TOTAL>"];
    let labelled = |values: Vec<String>| {
        let members = values.iter().zip([7, 0, 12]).map(|(value, label)| format!("\"{label}\":{value}"));
        format!("{{{}}}", Vec::from_iter(members).join(","))
    };
    let by_column = |wrap: &dyn Fn(Vec<String>) -> String| {
        let columns = names.iter().zip(cells).map(|(name, cell)| format!("{name}:{}", wrap(rows(cell))));
        format!("{{{}}}", Vec::from_iter(columns).join(","))
    };
    let data = rows(&format!("[{}]", cells.join(","))).join(",");
    vec![
        by_column(&labelled),
        by_column(&|values| format!("[{}]", values.join(",").replace("null", "NaN"))),
        labelled(objects()),
        format!(r#"{{"columns":[{}],"index":[0,1,2],"data":[{data}]}}"#, names.join(",")),
        format!(r#"{{"schema":{{"fields":[]}},"data":[{}]}}"#, objects().join(",")),
    ]
}

#[test]
fn a_data_frame_is_read_in_each_layout() {
    for frame in frames() {
        assert_clean(std::slice::from_ref(&frame));
        // Past the limit of a line, and indented.
        assert_reads_like_clean(frame.replacen(':', &format!(":{}", " ".repeat(3 << 20)), 1));
        assert_reads_like_clean(format!("\u{feff}{}", frame.replace('{', "{\r\n  ").replace(",\"", ",\n\"")));
    }
    assert_reads_like_clean(objects().join("\n").replace('{', "{\n"));
}

#[test]
fn columns_that_do_not_line_up_are_refused() {
    for frame in [r#"{"pickup":{"0":0,"1":0},"dropoff":{"1":0,"0":0}}"#, r#"{"pickup":[0,0],"dropoff":[0]}"#]
    {
        assert!(message(frame).unwrap_err().contains("do not have the same rows"));
        assert_refused(frame.replacen('{', "{\n", 1), &[], "do not have the same rows");
    }
    assert_refused(&frames()[0].replacen('{', "{\n", 1)[..100], &[], "it is cut off, at byte 101");
}

#[test]
fn a_time_may_be_an_array_and_any_value_may_be_wrapped() {
    for (pickup, time) in [
        ("[2022,3,4,8,5]", "08:05:00"),
        ("[2022, 3, 4, 8, 5, 6]", "08:05:06"),
        ("[2022,3,4,8,5,6,999000000]", "08:05:06"),
        (r#"["2022-03-04 08:05:06"]"#, "08:05:06"),
        (r#"{"long":1646381106000}"#, "08:05:06"),
        (r#"{"$date":{"$numberLong":"1646381106000"}}"#, "08:05:06"),
    ] {
        let text = format!(r#"{{"pickup":{pickup},"dropoff":{pickup}}}"#);
        assert_eq!(message(&text).unwrap().pickup.to_string(), format!("2022-03-04 {time}"));
        assert_eq!(trips(&text, &[])[0].dropoff.to_string(), format!("2022-03-04 {time}"));
    }
    for pickup in ["[2022,13,4,8,5]", "[4,3,22]", r#"{"lat":40.7}"#, "[[[[0]]]]"] {
        let reason = message(format!(r#"{{"pickup":{pickup},"dropoff":0}}"#)).unwrap_err();
        assert_eq!(reason, "the pickup time is not a plain value");
    }
    assert_clean(&rows(&format!("{{{}}}", MEMBERS.replace("<FARE>", "[<FARE>]"))));
}

#[test]
fn envelopes_are_taken_off() {
    assert_clean(&wrapped(r#"{"payload":@,"schema":{"type":"struct","fields":[]}}"#));
    assert_clean(&wrapped(r#"{"schema":null,"payload":@}"#));
    assert_clean(&wrapped(r#"{"before":null,"after":@,"source":{"ts_ms":1},"op":"c"}"#));
    assert_clean(&wrapped(r#"{"schema":{"type":"struct"},"payload":{"op":"r","after":@}}"#));
    assert_clean(&wrapped(r#"{"op":"c","after":{"db.public.trips.Value":@}}"#));
    let as_string =
        |object: &String| format!(r#"{{"schema":{{"type":"string"}},"payload":{}}}"#, quoted(object));
    assert_clean(&Vec::from_iter(objects().iter().map(as_string)));
    let framed = [b"\0\0\0\0\x0c", objects()[0].as_bytes()].concat();
    assert_eq!(message(framed), message(&objects()[0]));
}

#[test]
fn a_schema_gives_times_and_decimals_their_meaning() {
    let fields = r#"[
        {"field":"pickup","type":"int64","name":"io.debezium.time.MicroTimestamp"},
        {"field":"dropoff","type":"int64","name":"org.apache.kafka.connect.data.Timestamp"},
        {"field":"fare","type":"bytes","name":"org.apache.kafka.connect.data.Decimal","parameters":{"scale":"2"}},
        {"field":"tip","type":"bytes","name":"org.apache.kafka.connect.data.Decimal","parameters":{"scale":"3"}},
        {"field":"congestion_surcharge","name":"org.apache.kafka.connect.data.Decimal","parameters":{"scale":"2"}},
        {"field":"total","type":"struct","name":"io.debezium.data.VariableScaleDecimal"}]"#;
    // `1234` is base64 here, and the last decimal is written as a number.
    let row = r#"{"pickup":1647385686000000,"dropoff":1647386552000,"fare":"A4Q=","tip":"1234",
        "total":{"scale":1,"value":"/w=="},"congestion_surcharge":2.5}"#;
    let plain = format!(r#"{{"schema":{{"fields":{fields}}},"payload":{row}}}"#);
    let change = format!(
        r#"{{"schema":{{"fields":[{{"field":"after","fields":{fields}}}]}},"payload":{{"op":"c","after":{row}}}}}"#
    );
    for text in [plain, change] {
        assert_eq!(describe(&message(&text).unwrap()), "- - - - - - 9.00 -2658.82 -0.10 2.50");
        // Only Connect's own timestamp is an instant.
        let trip = message_with(&text, Columns::all(), &["--convert-times"]).unwrap();
        assert_eq!(format!("{} {}", trip.pickup, trip.dropoff), "2022-03-15 23:08:06 2022-03-15 19:22:32");
    }
    let scaled = message(r#"{"pickup":0,"dropoff":0,"fare":{"scale":2,"value":"A4Q="}}"#);
    assert_eq!(scaled.unwrap().fare.unwrap().to_string(), "9.00");
    let reason = message(r#"{"pickup":0,"dropoff":0,"fare":"A4Q="}"#).unwrap_err();
    assert!(reason.contains("decimal.handling.mode"), "{reason}");
}

#[test]
fn changes_are_reported_and_not_counted_however_many_they_are() {
    let mut lines = wrapped(r#"{"after":@,"op":"c"}"#);
    lines.extend(wrapped(r#"{"before":@,"after":@,"op":"u"}"#));
    lines.extend(wrapped(r#"{"before":@,"after":null,"op":"d"}"#));
    lines.extend(rows(&format!(r#"{{{MEMBERS},"__deleted":"true"}}"#)));
    lines.extend(rows(&format!(r#"{{"__op":"u",{MEMBERS},"__deleted":"false"}}"#)));
    assert_eq!(read(lines[3..9].join("\n"), &[]).unwrap().report.rejected, 6);
    let reading = read(lines.join("\n"), &[]).unwrap();
    assert_eq!(reading.trips, trips(CLEAN, &[]));
    let changes = reading.rejections.iter().map(|rejection| rejection.reason.split(';').next().unwrap());
    let [update, delete] = ["not counted: a Debezium update", "not counted: a Debezium delete"];
    assert_eq!(Vec::from_iter(changes), [[update; 3], [delete; 3], [delete; 3], [update; 3]].concat());
}

#[test]
fn an_envelope_that_may_hold_a_change_is_not_guessed_at() {
    for template in [r#"{"after":@}"#, r#"{"type":"DELETE","data":[@]}"#, r#"{"op":"u","payload":@}"#] {
        let text = &wrapped(template)[0];
        assert!(message(text).unwrap_err().contains("it has the columns '"), "{text}");
        assert_refused(text, &[], "it has the columns '");
    }
}

#[test]
fn limits_refuse_a_message_as_a_whole() {
    let deep = (0..9).fold(objects()[0].clone(), |text, _| format!(r#"{{"payload":{text}}}"#));
    assert!(message(deep).unwrap_err().contains("inside more than 8"));
    let many = format!(r#"{{"pickup":[{0}],"dropoff":[{0}]}}"#, ["0"; 100_001].join(","));
    assert!(message(many).unwrap_err().contains("more than 100000 rows"));
}

#[test]
fn a_flattened_change_is_known_in_every_format() {
    for (name, insert, change) in [("__op", "c", "u"), ("__deleted", "false", "true")] {
        let csv = format!("pickup,dropoff,{name}\n0,0,{insert}\n0,0,\n,,{change}\n");
        let json = |value| format!(r#"{{"pickup":0,"dropoff":0,"{name}":{value}}}"#);
        let json = [format!(r#"{{"string":"{insert}"}}"#), "null".into(), format!("{change:?}")]
            .map(json)
            .join("\n");
        let schema =
            ["binary pickup (STRING)", "binary dropoff (STRING)", &format!("binary {name} (STRING)")];
        let table = parquet(&schema, &[&[&["0", "0", insert], &["0", "0", ""], &["0", "0", change]]]);
        for file in [csv.as_bytes(), json.as_bytes(), &table] {
            let reading = read(file, &[]).unwrap();
            assert!(
                reading.trips.len() == 2 && reading.rejections[0].reason.starts_with("not counted"),
                "{reading:?}"
            );
        }
    }
    assert!(message(r#"{"pickup":0,"dropoff":0,"op":"d"}"#).unwrap_err().starts_with("not counted"));
}

#[test]
fn a_file_of_arrays_may_have_a_header_or_a_broken_line() {
    let lines = CLEAN.lines().map(|line| serde_json::to_string(&Vec::from_iter(line.split(','))).unwrap());
    assert_reads_like_clean(format!("[{}]", Vec::from_iter(lines).join(",\n")));
    let mut lines = wrapped("[@]");
    lines.push(lines[0][..20].into());
    let reading = read(lines.join("\n"), &[]).unwrap();
    assert_eq!((reading.trips.len(), reading.rejections[0].line), (3, 4));
}
