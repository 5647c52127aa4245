package taxistream.peers;

import java.io.Serializable;
import java.util.List;

/** How results are spelled: CSV in files and JSON in topics, as taxi-processor has it. */
public interface Format extends Serializable {
  Row topRoutes(Trip trip, List<RouteCount> best);

  Row overallRoute(int rank, RouteCount count);

  Row congestion(long day, DayCost cost);

  Row saturation(String operator, Run run);
}
