package taxistream.peers;

import java.math.BigDecimal;
import java.math.RoundingMode;

/** The congested trips of one pickup day. */
public final class DayCost {
  public long trips;
  public long tripsWithTotal;
  public long cents;

  /** Whether the day has changed since its row was last written. */
  public boolean unwritten;

  /** The watermark at which a day is first written: three hours past its end. */
  public static long due(long day) {
    return (day + 1) * Times.DAY + 3 * Times.HOUR;
  }

  public void add(long total) {
    trips++;
    if (total != Trip.NO_AMOUNT) {
      tripsWithTotal++;
      cents += total;
    }
    unwritten = true;
  }

  /** The mean total in dollars, or null if no trip has one. */
  BigDecimal mean() {
    return tripsWithTotal == 0
        ? null
        : BigDecimal.valueOf(cents, 2)
            .divide(BigDecimal.valueOf(tripsWithTotal), RoundingMode.HALF_UP);
  }
}
