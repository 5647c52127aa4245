package taxistream.peers;

import com.fasterxml.jackson.core.io.NumberInput;
import java.io.Serializable;

/** Parses the lines of one known layout, touching only the columns that the queries use. */
public final class CsvTrips implements Serializable {
  private final boolean debs;
  private final boolean withAreas;

  /** Column i lies between {@code commas[i]} and {@code commas[i + 1]}. */
  private final int[] commas = new int[24];

  private String line;

  /** The layout is {@code debs} or {@code yellow-2022}. */
  public CsvTrips(String layout, boolean withAreas) {
    this.withAreas = withAreas;
    debs =
        switch (layout) {
          case "debs" -> true;
          case "yellow-2022" -> false;
          default -> throw new IllegalArgumentException("unknown layout " + layout);
        };
  }

  public static boolean isHeader(String line) {
    return line.startsWith("VendorID");
  }

  public Trip parse(String line) {
    split(line);
    Trip trip = new Trip();
    trip.operator = isEmpty(0) ? null : text(0);
    if (debs) {
      trip.pickup = time(2);
      trip.dropoff = time(3);
      double[] ends = {number(6), number(7), number(8), number(9)};
      trip.route = Routes.betweenPoints(ends[0], ends[1], ends[2], ends[3]);
      if (withAreas) {
        trip.startArea = Grid.AREAS.cell(ends[0], ends[1]);
        trip.endArea = Grid.AREAS.cell(ends[2], ends[3]);
        long fare = Math.round(number(11) * 100);
        long tip = Math.round(number(14) * 100);
        trip.profit = isEmpty(11) || fare < 0 || tip < 0 ? Trip.NO_AMOUNT : fare + tip;
      }
    } else {
      trip.pickup = time(1);
      trip.dropoff = time(2);
      trip.route = Routes.betweenZones(integer(7), integer(8));
      trip.total = isEmpty(16) ? Trip.NO_AMOUNT : Math.round(number(16) * 100);
      trip.congested = number(17) > 0;
    }
    return trip;
  }

  private void split(String line) {
    this.line = line;
    int column = 0;
    commas[0] = -1;
    for (int at = line.indexOf(','); at >= 0; at = line.indexOf(',', at + 1)) {
      commas[++column] = at;
    }
    commas[column + 1] = line.length();
  }

  private boolean isEmpty(int column) {
    return commas[column] + 1 == commas[column + 1];
  }

  private String text(int column) {
    return line.substring(commas[column] + 1, commas[column + 1]);
  }

  private long time(int column) {
    return Times.parse(line, commas[column] + 1);
  }

  private int integer(int column) {
    return isEmpty(column) ? 0 : Integer.parseInt(line, commas[column] + 1, commas[column + 1], 10);
  }

  private double number(int column) {
    return isEmpty(column) ? 0 : NumberInput.parseDouble(text(column), true);
  }
}
