package taxistream.peers;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeSet;
import java.util.function.BiConsumer;

/** The best routes of the last half hour, updated as each trip enters and leaves. */
public final class RouteWindow {
  private static final long LENGTH = 30 * Times.MINUTE;

  private record Entry(long dropoff, RouteCount count) {}

  private final ArrayDeque<Entry> entries = new ArrayDeque<>();
  private final Map<Long, RouteCount> counts = new HashMap<>();
  private final TreeSet<RouteCount> ranking = new TreeSet<>();
  private final List<RouteCount> best = new ArrayList<>();
  private long position;

  /** Adds a trip, and tells whether the ordered list of the best routes changed. */
  public boolean add(long dropoff, long route) {
    boolean bestTouched = expireThrough(dropoff - LENGTH);
    RouteCount count = counts.computeIfAbsent(route, key -> new RouteCount(key, 0, 0));
    if (count.trips > 0) {
      ranking.remove(count);
    }
    count.trips++;
    count.last = position++;
    ranking.add(count);
    entries.add(new Entry(dropoff, count));
    return (bestTouched || ranksWithBest(count)) && refreshBest();
  }

  public List<RouteCount> best() {
    return best;
  }

  public int size() {
    return entries.size();
  }

  /** Visits the dropoff and route of each trip; adding these to an empty window restores it. */
  public void forEach(BiConsumer<Long, Long> visitor) {
    entries.forEach(entry -> visitor.accept(entry.dropoff, entry.count.route));
  }

  private boolean expireThrough(long cutoff) {
    boolean bestTouched = false;
    while (!entries.isEmpty() && entries.peek().dropoff <= cutoff) {
      RouteCount count = entries.remove().count;
      bestTouched = bestTouched || ranksWithBest(count);
      ranking.remove(count);
      if (--count.trips > 0) {
        ranking.add(count);
      } else {
        counts.remove(count.route);
      }
    }
    return bestTouched;
  }

  private boolean ranksWithBest(RouteCount count) {
    return best.size() < RouteCount.BEST || count.compareTo(best.get(RouteCount.BEST - 1)) <= 0;
  }

  private boolean refreshBest() {
    List<RouteCount> before = List.copyOf(best);
    best.clear();
    for (var next = ranking.iterator(); next.hasNext() && best.size() < RouteCount.BEST; ) {
      best.add(next.next());
    }
    boolean changed = before.size() != best.size();
    for (int rank = 0; rank < best.size() && !changed; rank++) {
      changed = before.get(rank).route != best.get(rank).route;
    }
    return changed;
  }
}
