package taxistream.peers.streams;

import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.state.KeyValueStore;
import org.apache.kafka.streams.state.StoreBuilder;
import taxistream.peers.DayCost;
import taxistream.peers.Trip;

/** Writes a pickup day three hours after its end, and again whenever later trips revise it. */
final class Congestion extends Query<Long, DayCost> {
  static final StoreBuilder<KeyValueStore<Long, DayCost>> STORE =
      store("congestion", Serdes.Long(), Codecs.DAY_COST);

  private final Map<Long, DayCost> days = new HashMap<>();

  Congestion(CountDownLatch unfinished) {
    super(STORE, unfinished);
  }

  @Override
  void restore(Long day, DayCost cost) {
    days.put(day, cost);
  }

  @Override
  void add(Trip trip) {
    if (trip.congested) {
      DayCost cost = days.computeIfAbsent(trip.pickupDay(), day -> new DayCost());
      cost.add(trip.total);
      store.put(trip.pickupDay(), cost);
    }
  }

  @Override
  void advance(long watermark) {
    days.forEach(
        (day, cost) -> {
          if (cost.unwritten && DayCost.due(day) <= watermark) {
            write(FORMAT.congestion(day, cost));
            cost.unwritten = false;
            store.put(day, cost);
          }
        });
  }
}
