package taxistream.peers;

import java.util.List;
import java.util.Objects;

/** Results as CSV lines. */
public final class CsvFormat implements Format {
  @Override
  public Row topRoutes(Trip trip, List<RouteCount> best) {
    StringBuilder out = new StringBuilder(256);
    Times.append(out, trip.pickup).append(',');
    Times.append(out, trip.dropoff);
    for (RouteCount count : best) {
      appendRoute(out, count.route);
    }
    return new Row(null, out.append(",NULL,NULL".repeat(RouteCount.BEST - best.size())));
  }

  @Override
  public Row overallRoute(int rank, RouteCount count) {
    StringBuilder out = appendRoute(new StringBuilder().append(rank), count.route);
    return new Row(Integer.toString(rank), out.append(',').append(count.trips));
  }

  @Override
  public Row congestion(long day, DayCost cost) {
    String date = Times.appendDay(new StringBuilder(), day, '/').toString();
    return new Row(date, date + ',' + cost.trips + ',' + Objects.toString(cost.mean(), ""));
  }

  @Override
  public Row saturation(String operator, Run run) {
    StringBuilder out = new StringBuilder(96).append(operator).append(',');
    Times.append(out, run.firstPickup).append(',');
    Times.append(out, run.lastDropoff).append(',');
    return new Row(null, out.append(run.trips));
  }

  private static StringBuilder appendRoute(StringBuilder out, long route) {
    Routes.appendStart(out.append(','), route);
    return Routes.appendEnd(out.append(','), route);
  }
}
