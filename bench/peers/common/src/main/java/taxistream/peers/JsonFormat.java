package taxistream.peers;

import com.fasterxml.jackson.core.io.JsonStringEncoder;
import java.util.List;

/** Results as JSON objects, with their fields in the order of the CSV columns. */
public final class JsonFormat implements Format {
  @Override
  public Row topRoutes(Trip trip, List<RouteCount> best) {
    StringBuilder out = new StringBuilder(640);
    Times.append(out.append("{\"pickup\":\""), trip.pickup);
    Times.append(out.append("\",\"dropoff\":\""), trip.dropoff);
    out.append("\",\"routes\":[");
    for (int rank = 0; rank < best.size(); rank++) {
      appendCount(out.append(rank == 0 ? "{" : ",{"), best.get(rank)).append('}');
    }
    return new Row(null, out.append("]}"));
  }

  @Override
  public Row overallRoute(int rank, RouteCount count) {
    StringBuilder out = new StringBuilder("{\"rank\":").append(rank).append(',');
    return new Row(Integer.toString(rank), appendCount(out, count).append('}'));
  }

  @Override
  public Row congestion(long day, DayCost cost) {
    String date = Times.appendDay(new StringBuilder(), day, '/').toString();
    String fields = "\"day\":\"" + date + "\",\"trips\":" + cost.trips + ",\"mean\":" + cost.mean();
    return new Row(date, '{' + fields + '}');
  }

  @Override
  public Row saturation(String operator, Run run) {
    StringBuilder out = new StringBuilder(160).append("{\"key\":\"");
    JsonStringEncoder.getInstance().quoteAsString(operator, out);
    Times.append(out.append("\",\"pickup\":\""), run.firstPickup);
    Times.append(out.append("\",\"dropoff\":\""), run.lastDropoff);
    return new Row(null, out.append("\",\"trips\":").append(run.trips).append('}'));
  }

  private static StringBuilder appendCount(StringBuilder out, RouteCount count) {
    Routes.appendStart(out.append("\"start\":\""), count.route);
    Routes.appendEnd(out.append("\",\"end\":\""), count.route);
    return out.append("\",\"trips\":").append(count.trips);
  }
}
