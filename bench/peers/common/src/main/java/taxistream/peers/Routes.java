package taxistream.peers;

/** A route packed in a long. Each end is a zone (1 to 263) or a grid cell (x * 1000 + y). */
public final class Routes {
  public static final long NONE = 0;

  private static final int LAST_ZONE = 263;
  private static final int CELLS_A_SIDE = 300;

  /** A prime, not a shift: Long.hashCode would fold the two halves onto each other. */
  private static final long PLACES = 1_000_003;

  private Routes() {}

  static long betweenZones(int start, int end) {
    boolean known = start >= 1 && start <= LAST_ZONE && end >= 1 && end <= LAST_ZONE;
    return known ? start * PLACES + end : NONE;
  }

  static long betweenPoints(double startLon, double startLat, double endLon, double endLat) {
    long start = cell(startLon, startLat);
    long end = cell(endLon, endLat);
    return start == NONE || end == NONE ? NONE : start * PLACES + end;
  }

  static StringBuilder appendStart(StringBuilder out, long route) {
    return appendPlace(out, (int) (route / PLACES));
  }

  static StringBuilder appendEnd(StringBuilder out, long route) {
    return appendPlace(out, (int) (route % PLACES));
  }

  private static long cell(double lon, double lat) {
    long x = Math.floorDiv(Math.round(lon * 1e9) + 74_916_578_000L, 5_986_000) + 1;
    long y = Math.floorDiv(41_477_182_778L - Math.round(lat * 1e9), 4_491_556) + 1;
    return x >= 1 && x <= CELLS_A_SIDE && y >= 1 && y <= CELLS_A_SIDE ? x * 1000 + y : NONE;
  }

  private static StringBuilder appendPlace(StringBuilder out, int place) {
    return place <= LAST_ZONE
        ? out.append(place)
        : out.append(place / 1000).append('.').append(place % 1000);
  }
}
