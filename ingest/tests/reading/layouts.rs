use taxi_trip::Column;

use crate::support::*;

/// Rows without a header, with `@` for the two times, and what they hold.
pub fn shapes() -> impl Iterator<Item = (String, &'static str)> {
    const POINTS: &str = "2 - (-73.98,40.75) (-73.95,40.78) - - 9.00 2.00 12.30 -";
    [
        ("AB12,CD34,@,570,2.1,-73.98,40.75,0,0,CRD,9,0.5,0.5,2,0,12", "- AB12 (-73.98,40.75) - - - 9.00 2.00 12.00 -"),
        ("2,@,1,2.1,1,N,161,236,1,9,0.5,0.5,2,0,0.3,12.3", "2 - - - 161 236 9.00 2.00 12.30 -"),
        ("2,@,1,2.1,1,N,161,264,1,9,0.5,0.5,2,0,0.3,14.8,2.5", "2 - - - 161 - 9.00 2.00 14.80 2.50"),
        ("2.0,@,,2.1,,,1,1,0,9,0,0.5,2,0,0.3,11.8,,", "2 - - - 1 1 9.00 2.00 11.80 -"),
        ("2,@,1.0,2.1,1.0,N,4,7,1,9,0,0.5,2,0,1,15.75,2.5,0,0.75", "2 - - - 4 7 9.00 2.00 15.75 2.50"),
        ("2,@,1,2.1,-73.98,40.75,1,N,-73.95,40.78,CRD,9,0.8,0.5,2,0,12.3", POINTS),
        ("2,@,1,2.1,-73.98,40.75,1,N,-73.95,40.78,CRD,9,0.8,0.5,2,0,12.3,", POINTS),
        ("2,@,1,2.1,-73.98,40.75,1,N,-73.95,40.78,1,9,0.5,0.5,2,0,0.3,12.3", POINTS),
        ("2,@,N,1,74,168,1,2.1,9,0.5,0.5,2,0,,0.3,12.3,1,1", "2 - - - 74 168 9.00 2.00 12.30 -"),
        ("2,@,N,1,74,168,1,2.1,9,0.5,0.5,2,0,,1,16.5,1,1,2.75,0.75", "2 - - - 74 168 9.00 2.00 16.50 2.75"),
        // With these cells empty, green and yellow differ only in which numbers make sense.
        ("2,@,,,74,1,,17,9,0,0,2,0,,0.3,11.3,,,", "2 - - - 74 1 9.00 2.00 11.30 -"),
        ("2,@,,,74,168,,0,9,0,0,2,0,,0.3,14.05,,,", "2 - - - 74 168 9.00 2.00 14.05 -"),
        ("2,@,,2,,,74,168,0,9,0,0.5,2,0,0.3,11.8,,", "2 - - - 74 168 9.00 2.00 11.80 -"),
        ("2,@,N,1,-73.98,40.75,-73.95,40.78,1,2.1,9,0.5,0.5,2,0,,0.3,12.3,1,1", POINTS),
        ("2,@,N,1,-73.98,40.75,-73.95,40.78,1,2.1,9,0.8,0.5,2,0,,12.3,1,,,", POINTS),
        // A duration in the place of the last fee.
        ("2,@,1,2.1,1,N,161,236,1,9,0,0.5,2,0,0.3,14.3,2.5,0,570", "2 - - - 161 236 9.00 2.00 14.30 2.50"),
        ("2,@,1,2.1,1,f,161,236,1,9,0.5,0.5,2,0,0.3,12.3", "2 - - - 161 236 9.00 2.00 12.30 -"),
        // No tax is so high, but the amounts add up.
        ("2,@,1,2.1,1,N,161,236,1,9,0,37.5,2,0,0.3,48.8", "2 - - - 161 236 9.00 2.00 48.80 -"),
        ("2,@,1,2.1,0,0,1,0,0,0,1,9,0.5,0.5,2,0,0.3,", "2 - - - - - 9.00 2.00 - -"),
        (
            "2;2015-06-01 10:00:00;2015-06-01 10:09:30;1;2.1;(-73.98,40.75);;;(-73.95,40.78);CASH;9;1.3;;2;0;12.3",
            POINTS,
        ),
    ]
    .into_iter()
    .map(|(row, parts)| (row.replace('@', TIMES), parts))
}

#[test]
fn a_file_with_no_header_is_known_by_what_its_cells_hold() {
    for (row, parts) in shapes() {
        let trip = trips(&row, &[])[0].clone();
        assert_eq!(describe(&trip), parts, "{row}");
        assert_eq!(format!("{},{}", trip.pickup, trip.dropoff), TIMES);
        assert_eq!(trip.has_vendor_column, trip.medallion.is_none());
    }
}

#[test]
fn a_leading_index_or_row_name_is_passed_over() {
    for (row, parts) in shapes().filter(|(row, _)| !row.contains(';')) {
        for row in [format!("40000,{row}"), format!("\"trip 1\",{row}")] {
            assert_eq!(describe(&trips(&row, &[])[0]), parts, "{row}");
            assert_eq!(describe(&message(&row).unwrap()), parts, "{row}");
        }
    }
    let (header, rows) = CLEAN.split_once('\n').unwrap();
    let named: String = rows.lines().zip(1..).map(|(row, name)| format!("\"{name}\",{row}\n")).collect();
    assert_reads_like_clean(format!("{header}\n{named}"));
}

#[test]
fn a_row_whose_total_is_elsewhere_has_no_shape() {
    let row = format!("2,{TIMES},1,2.1,1,N,161,236,1,12.3,0.5,0.5,2,0,0.3,9");
    assert_refused(row, &[], "field 11, '12.3', makes no sense as its fare_amount");
}

#[test]
fn a_month_after_the_total_is_no_surcharge() {
    for total in [12.3, 14.8] {
        let row = format!("2,{TIMES},1,2.1,1,N,161,236,1,9,0.5,0.5,2,0,0.3,{total},6");
        assert_refused(row, &[], "field 18, '6', makes no sense as its congestion_surcharge");
    }
}

#[test]
fn what_one_row_may_have_is_not_believed_of_all() {
    let row = format!("2,{TIMES},1,2.1,40.75,-73.98,1,N,40.78,-73.95,1,9,0.5,0.5,2,0,0.3,12.3\n");
    assert_eq!(trips(&row, &[]).len(), 1);
    assert_refused(row.repeat(10), &[], "field 7, '-73.98', makes no sense as its pickup_latitude");
    let backwards = format!("dropoff,pickup\n{}", format!("{TIMES}\n").repeat(10));
    assert!(read(backwards, &[]).unwrap().report.notices[0].contains("end before they begin"));
}

#[test]
fn columns_go_by_name() {
    for (header, row, parts) in [
        (
            "vendor_name, Trip_Pickup_DateTime, Trip_Dropoff_DateTime,End_Lat,End_Lon,Fare_Amt,surcharge,Total_Amt",
            "VTS,@,40.7,-74,5,0.5,5.5",
            "VTS - - (-74,40.7) - - 5.00 - 5.50 -",
        ),
        (
            ",Total Amount ($),LPEP PICKUP DATETIME,lpepDropoffDatetime,note",
            "0,7,@,x",
            "- - - - - - - - 7.00 -",
        ),
        (
            "Pickup_DateTime,DropOff_datetime,PUlocationID,Dispatching_base_number,Dispatching_base_num",
            "@,NA,B02182,",
            "B02182 - - - - - - - - -",
        ),
        (
            "dispatching_base_num,hvfhs_license_num,pickup_datetime,dropoff_datetime,base_passenger_fare,tips",
            "B03404,HV0003,@,20,3",
            "HV0003 - - - - - 20.00 3.00 - -",
        ),
        (
            "medallion,hack_license,vendor_id,pickup_datetime,dropoff_datetime",
            "A1,B2,CMT,@",
            "CMT A1 - - - - - - - -",
        ),
    ] {
        let trip = trips(format!("{header}\n{}\n", row.replace('@', TIMES)), &[])[0].clone();
        assert_eq!(describe(&trip), parts, "{header}");
    }
}

#[test]
fn an_input_has_the_columns_that_it_can_fill() {
    let json = br#"{"pickup_datetime":0,"dropoff_datetime":0,"tip_amount":null,"tolls":[],"end_lon":1}"#;
    let (_directory, paths) = files(&[CLEAN.as_bytes(), json]);
    let inputs = taxi_ingest::open(&paths, &options(&[])).unwrap();
    let always = Column::TIMES | Column::DurationSeconds;
    assert_eq!(
        inputs[0].columns(),
        always | Column::VendorId | Column::ZONES | Column::FareAmount | Column::TotalAmount
    );
    assert_eq!(inputs[1].columns(), always | Column::TipAmount | Column::TollsAmount);
}

#[test]
fn rows_may_all_have_more_fields_than_the_header_names() {
    let (header, rows) = CLEAN.split_once('\n').unwrap();
    for surplus in [",,\n", ",x,1\n"] {
        assert_reads_like_clean(format!("{header}\n\n{}", rows.replace('\n', surplus)));
    }
}

#[test]
fn ignored_fields_are_pointed_out_and_shifted_ones_refused() {
    const HEADER: &str = "VendorID,pickup,dropoff,a,b,c,d,PULocationID,DOLocationID,e,fare,f,g,tip,h";
    let rows = format!("2,{TIMES},1,2.1,1,N,161,264,1,9,0.5,0.5,2,0,0.3,14.8,2.5\n").repeat(3);
    let notices = read(format!("{HEADER},i,total\n{rows}"), &[]).unwrap().report.notices;
    assert!(notices[0].contains("more fields than the header"), "{notices:?}");
    assert_refused(format!("{HEADER},total\n{rows}"), &[], "the total amount is not where the header says");
}

#[test]
fn a_table_of_yellow_and_green_trips_has_its_times_in_either_column() {
    let header = "lpep_pickup_datetime,lpep_dropoff_datetime,tpep_pickup_datetime,tpep_dropoff_datetime";
    let trips = trips(format!("{header}\n{TIMES},,\nNaT,NaT,{TIMES}\n"), &[]);
    assert_eq!(
        Vec::from_iter(trips.iter().map(|trip| format!("{},{}", trip.pickup, trip.dropoff))),
        [TIMES; 2]
    );
}

#[test]
fn a_share_and_a_bare_date_are_not_what_their_names_resemble() {
    let trip = trips(format!("pickup,dropoff,Tip %,Tip,total\n{TIMES},20,2, $-   \n"), &[])[0].clone();
    assert_eq!(describe(&trip), "- - - - - - - 2.00 0.00 -");
    assert_refused("pickup_date,dropoff_datetime\n2015-06-01,2015-06-01 10:09:30\n", &[], "no pickup time");
}

#[test]
fn a_date_pattern_holds_for_a_file_with_no_header() {
    let (row, parts) = shapes().nth(1).unwrap();
    let row = row.replace(TIMES, "01/06/2015 10.00,01/06/2015 10.09");
    let trip = trips(row, &["--date-format", "%d/%m/%Y %H.%M"])[0].clone();
    assert_eq!((describe(&trip).as_str(), trip.dropoff.to_string().as_str()), (parts, "2015-06-01 10:09:00"));
}
