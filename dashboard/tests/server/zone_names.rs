use serde_json::json;
use taxi_trip::ZoneNames;

use crate::site::Site;

#[test]
fn zones_are_named_whatever_the_header_looks_like() {
    for text in [
        "\"LocationID\",\"Borough\",\"Zone\",\"service_zone\"\r\n7,\"Queens\",\"North, East\",\"x\"\r\n",
        "\u{feff}zone, location_id, BOROUGH\n\n\"North, East\",7,Queens",
    ] {
        let site = Site::live_with_names(
            &[("overallRoutes.csv", "1,7,8,3\n")],
            Some(ZoneNames::parse(text).unwrap()),
        );
        let route = &site.api("overall-routes")["routes"][0];
        assert_eq!(
            route["start"],
            json!({"id": "7", "point": null, "name": "North, East", "borough": "Queens"})
        );
        assert_eq!(route["end"]["name"], json!(null));
    }
}
