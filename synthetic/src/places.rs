//! Where trips start and end. Centres are approximate; shares follow yellow cabs in March 2022.

use self::District::*;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum District {
    Manhattan,
    Borough,
    Airport,
}

pub struct Neighbourhood {
    pub district: District,
    pub zones: &'static [u16],
    pub lon: f64,
    pub lat: f64,
    pub radius_km: f64,
    /// Of every 10,000 trips.
    pub pickups: u32,
    pub dropoffs: u32,
}

const fn place(
    district: District,
    zones: &'static [u16],
    lon: f64,
    lat: f64,
    radius_km: f64,
    pickups: u32,
    dropoffs: u32,
) -> Neighbourhood {
    Neighbourhood { district, zones, lon, lat, radius_km, pickups, dropoffs }
}

#[rustfmt::skip]
pub const PLACES: &[Neighbourhood] = &[
    place(Manhattan, &[88], -74.0115, 40.704, 0.25, 30, 30), // Financial District South
    place(Manhattan, &[87], -74.0078, 40.7068, 0.3, 60, 65), // Financial District North
    place(Manhattan, &[261], -74.0128, 40.709, 0.25, 50, 55), // World Trade Center
    place(Manhattan, &[13], -74.0158, 40.7125, 0.2, 55, 70), // Battery Park City
    place(Manhattan, &[209], -74.0035, 40.709, 0.25, 17, 25), // Seaport
    place(Manhattan, &[45], -73.9982, 40.713, 0.3, 10, 18), // Chinatown
    place(Manhattan, &[232], -73.986, 40.7148, 0.35, 14, 50), // Two Bridges
    place(Manhattan, &[231], -74.0075, 40.718, 0.45, 155, 140), // TriBeCa
    place(Manhattan, &[148], -73.99, 40.719, 0.4, 110, 100), // Lower East Side
    place(Manhattan, &[144], -73.9968, 40.7205, 0.3, 70, 95), // Little Italy
    place(Manhattan, &[211], -74.0015, 40.7238, 0.3, 55, 95), // SoHo
    place(Manhattan, &[125], -74.0075, 40.7262, 0.3, 45, 45), // Hudson Sq
    place(Manhattan, &[4], -73.9785, 40.7238, 0.3, 13, 40), // Alphabet City
    place(Manhattan, &[79], -73.9858, 40.7277, 0.45, 270, 240), // East Village
    place(Manhattan, &[114], -73.9975, 40.7285, 0.35, 110, 95), // Greenwich Village South
    place(Manhattan, &[113], -73.9945, 40.7327, 0.35, 125, 145), // Greenwich Village North
    place(Manhattan, &[249], -74.0028, 40.7345, 0.4, 220, 165), // West Village
    place(Manhattan, &[158], -74.007, 40.7365, 0.3, 70, 95), // Meatpacking
    place(Manhattan, &[224], -73.9775, 40.7318, 0.25, 17, 30), // Stuy Town
    place(Manhattan, &[107], -73.984, 40.7368, 0.4, 220, 205), // Gramercy
    place(Manhattan, &[234], -73.9905, 40.7402, 0.4, 280, 220), // Union Sq
    place(Manhattan, &[90], -73.997, 40.7423, 0.4, 155, 140), // Flatiron
    place(Manhattan, &[137], -73.977, 40.7405, 0.35, 140, 135), // Kips Bay
    place(Manhattan, &[68], -73.9995, 40.748, 0.45, 235, 245), // East Chelsea
    place(Manhattan, &[246], -74.0035, 40.753, 0.4, 160, 160), // West Chelsea
    place(Manhattan, &[186], -73.9922, 40.749, 0.3, 360, 220), // Penn Station
    place(Manhattan, &[164], -73.9852, 40.7485, 0.35, 195, 185), // Midtown South
    place(Manhattan, &[170], -73.9783, 40.7477, 0.45, 325, 290), // Murray Hill
    place(Manhattan, &[233], -73.971, 40.75, 0.3, 130, 160), // UN
    place(Manhattan, &[100], -73.9888, 40.7535, 0.3, 175, 160), // Garment District
    place(Manhattan, &[230], -73.9845, 40.7595, 0.35, 305, 310), // Times Sq
    place(Manhattan, &[161], -73.9777, 40.758, 0.4, 435, 390), // Midtown Center
    place(Manhattan, &[162], -73.9725, 40.7565, 0.35, 350, 250), // Midtown East
    place(Manhattan, &[229], -73.9655, 40.7567, 0.35, 205, 200), // Sutton Place
    place(Manhattan, &[48], -73.9898, 40.7622, 0.45, 305, 270), // Clinton East
    place(Manhattan, &[50], -73.9935, 40.766, 0.3, 75, 125), // Clinton West
    place(Manhattan, &[163], -73.9778, 40.7643, 0.35, 265, 230), // Midtown North
    place(Manhattan, &[237], -73.9655, 40.7685, 0.45, 450, 410), // Upper East Side South
    place(Manhattan, &[141], -73.9595, 40.7668, 0.4, 270, 270), // Lenox Hill West
    place(Manhattan, &[140], -73.9552, 40.766, 0.3, 195, 205), // Lenox Hill East
    place(Manhattan, &[142], -73.9815, 40.7735, 0.4, 310, 260), // Lincoln Square East
    place(Manhattan, &[143], -73.9872, 40.7755, 0.3, 115, 165), // Lincoln Square West
    place(Manhattan, &[43], -73.9725, 40.7715, 0.25, 165, 135), // Central Park
    place(Manhattan, &[236], -73.957, 40.7803, 0.45, 415, 420), // Upper East Side North
    place(Manhattan, &[263], -73.951, 40.7788, 0.4, 225, 245), // Yorkville West
    place(Manhattan, &[262], -73.947, 40.776, 0.3, 140, 175), // Yorkville East
    place(Manhattan, &[239], -73.9785, 40.7838, 0.45, 305, 260), // Upper West Side South
    place(Manhattan, &[238], -73.973, 40.7917, 0.45, 205, 225), // Upper West Side North
    place(Manhattan, &[151], -73.968, 40.798, 0.35, 80, 90), // Manhattan Valley
    place(Manhattan, &[24], -73.9655, 40.802, 0.3, 30, 45), // Bloomingdale
    place(Manhattan, &[75], -73.9455, 40.7905, 0.5, 75, 140), // East Harlem South
    place(Manhattan, &[74], -73.939, 40.802, 0.55, 40, 80), // East Harlem North
    place(Manhattan, &[41], -73.951, 40.8045, 0.5, 35, 75), // Central Harlem
    place(Manhattan, &[166], -73.9618, 40.8092, 0.4, 65, 80), // Morningside Heights
    place(Manhattan, &[152], -73.954, 40.818, 0.35, 10, 19), // Manhattanville
    place(Manhattan, &[42], -73.9415, 40.818, 0.5, 14, 30), // Central Harlem North
    place(Manhattan, &[116], -73.947, 40.827, 0.45, 11, 30), // Hamilton Heights
    place(Manhattan, &[244], -73.941, 40.8415, 0.55, 7, 40), // Washington Heights South
    place(Manhattan, &[243], -73.934, 40.8555, 0.5, 1, 20), // Washington Heights North
    place(Manhattan, &[127], -73.9215, 40.866, 0.45, 1, 12), // Inwood
    place(Borough, &[7], -73.92, 40.762, 1.0, 8, 35), // Astoria
    place(Borough, &[179], -73.9265, 40.7715, 0.5, 4, 14), // Old Astoria
    place(Borough, &[223], -73.907, 40.775, 0.7, 2, 12), // Steinway
    place(Borough, &[145], -73.949, 40.746, 0.7, 6, 25), // Long Island City
    place(Borough, &[146], -73.936, 40.753, 0.5, 7, 10), // Long Island City
    place(Borough, &[226], -73.922, 40.742, 0.9, 6, 20), // Sunnyside
    place(Borough, &[129], -73.886, 40.754, 1.0, 3, 13), // Jackson Heights
    place(Borough, &[70], -73.869, 40.764, 0.5, 40, 6), // East Elmhurst
    place(Borough, &[10], -73.79, 40.679, 0.8, 4, 9), // Baisley Park
    place(Borough, &[112], -73.951, 40.729, 0.7, 1, 16), // Greenpoint
    place(Borough, &[255], -73.9575, 40.7185, 0.5, 3, 25), // Williamsburg (North Side)
    place(Borough, &[256], -73.959, 40.711, 0.5, 6, 25), // Williamsburg (South Side)
    place(Borough, &[80], -73.942, 40.713, 0.8, 2, 18), // East Williamsburg
    place(Borough, &[66], -73.987, 40.702, 0.3, 3, 14), // DUMBO
    place(Borough, &[33], -73.9945, 40.696, 0.4, 5, 25), // Brooklyn Heights
    place(Borough, &[65], -73.986, 40.693, 0.4, 5, 14), // Downtown Brooklyn
    place(Borough, &[25], -73.9865, 40.6855, 0.5, 4, 14), // Boerum Hill
    place(Borough, &[97], -73.975, 40.6895, 0.5, 3, 17), // Fort Greene
    place(Borough, &[49], -73.963, 40.688, 0.6, 1, 12), // Clinton Hill
    place(Borough, &[17], -73.949, 40.691, 0.9, 1, 10), // Bedford
    place(Borough, &[181], -73.979, 40.672, 0.9, 3, 20), // Park Slope
    place(Borough, &[61], -73.942, 40.674, 1.1, 1, 11), // Crown Heights North
    place(Borough, &[89], -73.962, 40.641, 1.1, 1, 10), // Flatbush
    place(Airport, &[132], -73.785, 40.645, 0.5, 445, 105), // JFK Airport
    place(Airport, &[138], -73.871, 40.7725, 0.3, 290, 125), // LaGuardia Airport
    place(Airport, &[1], -74.179, 40.692, 0.3, 1, 20), // Newark Airport
    // The rest of Brooklyn
    place(Borough, &[14, 26, 35, 36, 37, 40, 52, 62, 63, 67, 71, 72, 76, 85, 106, 149, 155, 188, 189, 217, 225, 227, 228, 257],
        -73.95, 40.645, 4.5, 25, 135),
    // The rest of Queens
    place(Borough, &[53, 64, 82, 83, 95, 102, 130, 131, 134, 135, 157, 160, 173, 180, 193, 196, 197, 198, 205, 215, 216, 219, 258, 260],
        -73.84, 40.72, 4.5, 25, 130),
    // The rest of the Bronx
    place(Borough, &[18, 32, 47, 69, 81, 159, 168, 169, 182, 183, 185, 200, 220, 235, 247, 259],
        -73.885, 40.845, 3.0, 17, 60),
    // The rest of Staten Island
    place(Borough, &[5, 23, 109],
        -74.13, 40.6, 3.0, 1, 3),
];
