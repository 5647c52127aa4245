package taxistream.peers;

/** A route's trips. The better route sorts first: more trips, then the later last trip. */
public final class RouteCount implements Comparable<RouteCount> {
  /** How many routes a ranking shows. */
  public static final int BEST = 10;

  public long route;
  public long trips;

  /** The position in the stream of the route's last trip. */
  public long last;

  public RouteCount() {}

  public RouteCount(long route, long trips, long last) {
    this.route = route;
    this.trips = trips;
    this.last = last;
  }

  @Override
  public int compareTo(RouteCount other) {
    return trips != other.trips ? Long.compare(other.trips, trips) : Long.compare(other.last, last);
  }
}
