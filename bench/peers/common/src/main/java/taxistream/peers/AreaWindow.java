package taxistream.peers;

import java.math.BigDecimal;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeSet;

/** The most profitable areas, updated as each trip enters and leaves its two windows. */
public final class AreaWindow {
  private static final long PROFIT_WINDOW = 15 * Times.MINUTE;
  private static final long TAXI_WINDOW = 30 * Times.MINUTE;
  private static final int BEST = 10;

  private final ArrayDeque<Trip> profits = new ArrayDeque<>();
  private final ArrayDeque<Trip> rides = new ArrayDeque<>();
  private final Map<String, Trip> parked = new HashMap<>();
  private final Area[] areas = new Area[(Grid.AREAS.side() + 1) * 1000];
  private final TreeSet<Area> ranking = new TreeSet<>();
  private List<Area> best = List.of();
  private boolean bestTouched;
  private long number;

  /** Adds a trip, and tells whether the ordered list of the best areas changed. */
  public boolean add(Trip trip) {
    if (trip.operator == null || trip.startArea == Grid.OUTSIDE || trip.endArea == Grid.OUTSIDE) {
      return false;
    }
    expire(trip.dropoff);
    rides.add(trip);
    Area start = unrank(trip.startArea);
    start.touched = ++number;
    if (trip.profit != Trip.NO_AMOUNT) {
      profits.add(trip);
      start.addProfit(trip.profit);
    }
    rank(start);
    Area end = unrank(trip.endArea);
    end.touched = number;
    end.emptyTaxis++;
    rank(end);
    Trip before = parked.put(trip.operator, trip);
    if (before != null) {
      leave(before);
    }
    return bestTouched && refreshBest();
  }

  /** Adding these to an empty window restores it. */
  public List<Trip> trips() {
    return new ArrayList<>(rides);
  }

  /** The best areas as a CSV line. */
  public Row row(Trip trip) {
    StringBuilder out = new StringBuilder(320);
    Times.append(Times.append(out, trip.pickup).append(','), trip.dropoff);
    for (Area area : best) {
      Grid.append(out.append(','), area.cell).append(',').append(area.emptyTaxis);
      out.append(',').append(half(area.doubledMedian(), 1));
      out.append(',').append(half(area.doubledMedian(), area.emptyTaxis));
    }
    return new Row(null, out.append(",NULL".repeat(4 * (BEST - best.size()))));
  }

  private static BigDecimal half(long cents, long divisor) {
    return BigDecimal.valueOf((cents + divisor) / (2 * divisor), 2);
  }

  private void expire(long now) {
    while (!profits.isEmpty() && profits.peek().dropoff <= now - PROFIT_WINDOW) {
      Trip old = profits.remove();
      Area start = unrank(old.startArea);
      start.removeProfit(old.profit);
      rank(start);
    }
    while (!rides.isEmpty() && rides.peek().dropoff <= now - TAXI_WINDOW) {
      Trip old = rides.remove();
      if (parked.remove(old.operator, old)) {
        leave(old);
      }
    }
  }

  private void leave(Trip ride) {
    Area end = unrank(ride.endArea);
    end.emptyTaxis--;
    rank(end);
  }

  private Area unrank(int cell) {
    if (areas[cell] == null) {
      areas[cell] = new Area(cell);
    }
    Area area = areas[cell];
    if (area.isRanked()) {
      noteIfAmongBest(area);
      ranking.remove(area);
    }
    return area;
  }

  private void rank(Area area) {
    if (area.isRanked()) {
      noteIfAmongBest(area);
      ranking.add(area);
    }
  }

  private void noteIfAmongBest(Area area) {
    bestTouched = bestTouched || best.size() < BEST || area.compareTo(best.get(BEST - 1)) <= 0;
  }

  private boolean refreshBest() {
    List<Area> before = best;
    best = new ArrayList<>(BEST);
    for (var next = ranking.iterator(); next.hasNext() && best.size() < BEST; ) {
      best.add(next.next());
    }
    bestTouched = false;
    return !best.equals(before);
  }
}
