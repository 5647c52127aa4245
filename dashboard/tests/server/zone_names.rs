use serde_json::json;
use taxi_dashboard::{Error, ZoneNames};

use crate::site::{Site, dir_with};

fn read(text: &str) -> Result<ZoneNames, Error> {
    ZoneNames::read(&dir_with(&[("zones.csv", text)]).path().join("zones.csv"))
}

#[test]
fn zones_are_named_whatever_the_header_looks_like() {
    for text in [
        "\"LocationID\",\"Borough\",\"Zone\",\"service_zone\"\r\n7,\"Queens\",\"North, East\",\"x\"\r\n",
        "\u{feff}zone, location_id, BOROUGH\n\n\"North, East\",7,Queens",
    ] {
        let site = Site::live_with_names(&[("overallRoutes.csv", "1,7,8,3\n")], Some(read(text).unwrap()));
        let route = &site.api("overall-routes")["routes"][0];
        assert_eq!(
            route["start"],
            json!({"id": "7", "point": null, "name": "North, East", "borough": "Queens"})
        );
        assert_eq!(route["end"]["name"], json!(null));
    }
}

#[test]
fn errors_name_the_file_and_the_line() {
    for (text, message) in [
        ("", "zones.csv, line 1: no LocationID column"),
        ("LocationID,Borough\n", "zones.csv, line 1: no Zone column"),
        ("LocationID,Zone\r\n1,a\r\n\r\nx,b\r\n", "zones.csv, line 4: \"x\" is not a zone's number"),
        ("LocationID,Zone\n1\n", "zones.csv, line 2: the row has fewer fields"),
    ] {
        let error = read(text).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}
