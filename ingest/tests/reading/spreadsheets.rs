use crate::support::*;

fn european(csv: &str) -> String {
    csv.replace(',', ";").replace('.', ",")
}

#[test]
fn separators_quotes_and_line_ends_make_no_difference() {
    let quoted: String = CLEAN.lines().map(|line| format!("\"{}\"\n", line.replace(',', "\", \""))).collect();
    for text in [
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', ",\n"),
        CLEAN.replace('\n', "\n \n,,,,,,\n"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', " | "),
        CLEAN.trim_end().into(),
        format!("\u{feff}{CLEAN}"),
        european(CLEAN),
        quoted,
    ] {
        assert_reads_like_clean(text);
    }
}

#[test]
fn utf16_is_read_with_or_without_its_mark() {
    for text in [CLEAN.to_string(), format!("\u{feff}{CLEAN}")] {
        assert_reads_like_clean(text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        assert_reads_like_clean(text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
    }
}

#[test]
fn bytes_that_are_not_utf8_are_windows_1252() {
    let reading = read(b"vendor,pickup,dropoff\nCaf\xe9 \x80 \xc3\xa9,0,0\n", &[]).unwrap();
    assert_eq!(reading.trips[0].vendor.unwrap().as_str(), "Café € é");
    assert!(reading.report.notices[0].contains("Windows-1252"));
}

#[test]
fn numbers_and_nulls_have_many_spellings() {
    assert_reads_like_clean(CLEAN.replace("1234.5", "\"$1,234.50\"").replace(",-3,", ",($3.00),"));
    assert_reads_like_clean(
        CLEAN.replace(",161,", ",161.0,").replace("\n1,", "\n1.0,").replace("12.5", "1.25E1"),
    );
    for null in ["NULL", "NA", "NaN", "\\N", "n/a", "\"\""] {
        assert_reads_like_clean(CLEAN.replace("-3,", &format!("-3,{null}")));
    }
}

#[test]
fn titles_are_skipped_with_a_notice_and_a_repeated_header_is_no_row() {
    let header = CLEAN.lines().next().unwrap();
    let text = format!(
        "sep=,\nTrips, March 2022\n\n{}",
        CLEAN.replacen("\n2,", &format!("\n\u{feff}{header}\n2,"), 1)
    );
    assert_reads_like_clean(&text);
    assert!(read(text, &[]).unwrap().report.notices[0].contains("skipped 2 lines"));
}

#[test]
fn a_quoted_cell_may_hold_line_breaks() {
    let text = "note,pickup,dropoff\n\"a\r\n\"\"b\"\", c\",0,0\nx,0,never\ny,0,0\n";
    let reading = read(text, &[]).unwrap();
    assert_eq!((reading.trips.len(), reading.rejections[0].line), (2, 4));
}

#[test]
fn the_rest_of_the_file_says_whether_a_mark_is_for_thousands() {
    let fare = |first: &str, second: &str, flags: &[&str]| {
        let text = format!("pickup;dropoff;fare\n0;0;{first}\n0;0;{second}\n");
        read(text, flags).map(|reading| reading.trips[0].fare.unwrap().to_string())
    };
    assert_eq!(fare("1,234", "2,5", &[]).unwrap(), "1.23");
    assert_eq!(fare("1,234", "2.5", &[]).unwrap(), "1234.00");
    assert_eq!(fare("1.234", "2,5", &[]).unwrap(), "1234.00");
    assert_eq!(fare("1.235", "2", &[]).unwrap(), "1.24");
    assert!(fare("1,234", "2", &[]).unwrap_err().to_string().contains("--decimal-mark"));
    assert_eq!(fare("1,234", "2", &["--decimal-mark", "point"]).unwrap(), "1234.00");
}
