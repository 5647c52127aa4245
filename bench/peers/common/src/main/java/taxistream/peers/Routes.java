package taxistream.peers;

/** A route packed in a long. Each end is a zone (1 to 263) or a grid cell. */
public final class Routes {
  public static final long NONE = 0;

  private static final int LAST_ZONE = 263;

  /** A prime, not a shift: Long.hashCode would fold the two halves onto each other. */
  private static final long PLACES = 1_000_003;

  private Routes() {}

  public static long betweenZones(int start, int end) {
    boolean known = start >= 1 && start <= LAST_ZONE && end >= 1 && end <= LAST_ZONE;
    return known ? start * PLACES + end : NONE;
  }

  static long betweenPoints(double startLon, double startLat, double endLon, double endLat) {
    long start = Grid.ROUTES.cell(startLon, startLat);
    long end = Grid.ROUTES.cell(endLon, endLat);
    return start == Grid.OUTSIDE || end == Grid.OUTSIDE ? NONE : start * PLACES + end;
  }

  static StringBuilder appendStart(StringBuilder out, long route) {
    return appendPlace(out, (int) (route / PLACES));
  }

  static StringBuilder appendEnd(StringBuilder out, long route) {
    return appendPlace(out, (int) (route % PLACES));
  }

  private static StringBuilder appendPlace(StringBuilder out, int place) {
    return place <= LAST_ZONE ? out.append(place) : Grid.append(out, place);
  }
}
