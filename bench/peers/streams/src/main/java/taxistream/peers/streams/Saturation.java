package taxistream.peers.streams;

import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.state.KeyValueStore;
import org.apache.kafka.streams.state.StoreBuilder;
import taxistream.peers.Run;
import taxistream.peers.Trip;

/** Follows each operator's run, and closes those that no trip can continue any more. */
final class Saturation extends Query<String, Run> {
  static final StoreBuilder<KeyValueStore<String, Run>> STORE =
      store("saturation", Serdes.String(), Codecs.RUN);

  private final Map<String, Run> runs = new HashMap<>();

  Saturation(CountDownLatch unfinished) {
    super(STORE, unfinished);
  }

  @Override
  void restore(String operator, Run run) {
    runs.put(operator, run);
  }

  @Override
  void add(Trip trip) {
    if (trip.operator == null) {
      return;
    }
    Run run = runs.get(trip.operator);
    if (run == null || !run.extend(trip.pickup, trip.dropoff)) {
      close(trip.operator, run);
      run = Run.of(trip.pickup, trip.dropoff);
      runs.put(trip.operator, run);
    }
    store.put(trip.operator, run);
  }

  @Override
  void advance(long watermark) {
    for (var entries = runs.entrySet().iterator(); entries.hasNext(); ) {
      Map.Entry<String, Run> entry = entries.next();
      if (entry.getValue().deadline() <= watermark) {
        close(entry.getKey(), entry.getValue());
        store.put(entry.getKey(), null);
        entries.remove();
      }
    }
  }

  private void close(String operator, Run run) {
    if (run != null && run.saturated()) {
      write(FORMAT.saturation(operator, run));
    }
  }
}
