package taxistream.peers.streams;

import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.state.KeyValueStore;
import org.apache.kafka.streams.state.StoreBuilder;
import taxistream.peers.Leaderboard;
import taxistream.peers.RouteCount;
import taxistream.peers.Routes;
import taxistream.peers.Trip;

/** Counts every route, and writes the best ten each second. */
final class OverallRoutes extends Query<Long, RouteCount> {
  static final StoreBuilder<KeyValueStore<Long, RouteCount>> STORE =
      store("overall-routes", Serdes.Long(), Codecs.ROUTE_COUNT);

  private final Map<Long, RouteCount> counts = new HashMap<>();
  private final Leaderboard leaderboard = new Leaderboard();
  private long position;

  OverallRoutes(CountDownLatch unfinished) {
    super(STORE, unfinished);
  }

  @Override
  void restore(Long route, RouteCount count) {
    counts.put(route, count);
    leaderboard.offer(count);
    position = Math.max(position, count.last);
  }

  @Override
  void add(Trip trip) {
    if (trip.route != Routes.NONE) {
      RouteCount count = counts.computeIfAbsent(trip.route, key -> new RouteCount(key, 0, 0));
      count.trips++;
      count.last = ++position;
      store.put(trip.route, count);
      leaderboard.offer(count);
    }
  }

  @Override
  void advance(long watermark) {
    leaderboard.writeIfChanged(FORMAT, this::write);
  }
}
