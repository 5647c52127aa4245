package taxistream.peers;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** The best routes of all time. Counts only grow, so the ten best are all that it must hold. */
public final class Leaderboard {
  private final List<RouteCount> best = new ArrayList<>();
  private boolean changed;

  /** Takes note of a route's new count. */
  public void offer(RouteCount count) {
    if (best.size() == RouteCount.BEST && count.compareTo(best.get(RouteCount.BEST - 1)) > 0) {
      return;
    }
    best.removeIf(other -> other.route == count.route);
    best.add(count);
    best.sort(null);
    if (best.size() > RouteCount.BEST) {
      best.remove(RouteCount.BEST);
    }
    changed = true;
  }

  /** Writes a row for each rank, unless nothing has changed since the last call. */
  public void writeIfChanged(Format format, Consumer<Row> out) {
    for (int index = 0; changed && index < best.size(); index++) {
      out.accept(format.overallRoute(index + 1, best.get(index)));
    }
    changed = false;
  }
}
