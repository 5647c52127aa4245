package taxistream.peers;

/** What the queries need of a trip. Times are seconds since 1970, money is cents. */
public final class Trip {
  /** Stands for an amount that the trip does not give. */
  public static final long NO_AMOUNT = Long.MIN_VALUE;

  public long pickup;
  public long dropoff;
  public long route = Routes.NONE;
  public long total = NO_AMOUNT;
  public boolean congested;

  /** The vendor, or the medallion where there is no vendor; null without either. */
  public String operator;

  /** For profitable areas: the cells of the finer grid, and fare plus tip. */
  public int startArea;

  public int endArea;
  public long profit = NO_AMOUNT;

  /** Orders equal dropoffs of several partitions: the partition, and then the offset. */
  public long position;

  public long pickupDay() {
    return Math.floorDiv(pickup, Times.DAY);
  }
}
