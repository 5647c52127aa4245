package taxistream.peers;

/** A grid of the DEBS challenge, in billionths of a degree. A cell is x * 1000 + y. */
public record Grid(long west, long north, long width, long height, int side) {
  static final Grid ROUTES = new Grid(-74_916_578_000L, 41_477_182_778L, 5_986_000, 4_491_556, 300);
  static final Grid AREAS = new Grid(-74_915_081_500L, 41_476_059_889L, 2_993_000, 2_245_778, 600);
  static final int OUTSIDE = 0;

  int cell(double lon, double lat) {
    long x = Math.floorDiv(Math.round(lon * 1e9) - west, width) + 1;
    long y = Math.floorDiv(north - Math.round(lat * 1e9), height) + 1;
    return x >= 1 && x <= side && y >= 1 && y <= side ? (int) (x * 1000 + y) : OUTSIDE;
  }

  static StringBuilder append(StringBuilder out, int cell) {
    return out.append(cell / 1000).append('.').append(cell % 1000);
  }
}
