package taxistream.peers;

/** Trips of one operator, each starting soon after the one before it ended. */
public final class Run {
  private static final long GAP = 10 * Times.MINUTE;
  private static final long MAX_TRIP = Times.DAY;

  public long firstPickup;
  public long lastDropoff;
  public long trips;

  public static Run of(long pickup, long dropoff) {
    Run run = new Run();
    run.firstPickup = pickup;
    run.lastDropoff = dropoff;
    run.trips = 1;
    return run;
  }

  /** Adds the trip if it continues the run, and tells whether it did. */
  public boolean extend(long pickup, long dropoff) {
    boolean continues = pickup - lastDropoff < GAP && dropoff < deadline();
    if (continues) {
      lastDropoff = dropoff;
      trips++;
    }
    return continues;
  }

  /** No trip that ends at this time or later continues the run. */
  public long deadline() {
    return lastDropoff + GAP + MAX_TRIP;
  }

  public boolean saturated() {
    return trips >= 2;
  }
}
