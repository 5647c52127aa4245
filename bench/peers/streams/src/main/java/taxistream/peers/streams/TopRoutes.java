package taxistream.peers.streams;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.concurrent.CountDownLatch;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.state.KeyValueStore;
import org.apache.kafka.streams.state.StoreBuilder;
import taxistream.peers.RouteWindow;
import taxistream.peers.Routes;
import taxistream.peers.Trip;

/**
 * Keeps the window on the heap and its trips in the store, in numbered blocks: a key for each trip
 * would send a changelog record for each.
 */
final class TopRoutes extends Query<Long, byte[]> {
  static final StoreBuilder<KeyValueStore<Long, byte[]>> STORE =
      store("top-routes", Serdes.Long(), Serdes.ByteArray());

  private static final int BLOCK_TRIPS = 32;
  private static final int TRIP_BYTES = 2 * Long.BYTES;

  private final RouteWindow window = new RouteWindow();
  private long oldestBlock;
  private long newestBlock;
  private byte[] block = {};

  TopRoutes(CountDownLatch unfinished) {
    super(STORE, unfinished);
  }

  @Override
  void restore(Long number, byte[] trips) {
    oldestBlock = block.length == 0 ? number : oldestBlock;
    newestBlock = number;
    block = trips;
    for (ByteBuffer in = ByteBuffer.wrap(trips); in.hasRemaining(); ) {
      window.add(in.getLong(), in.getLong());
    }
  }

  @Override
  void add(Trip trip) {
    if (trip.route == Routes.NONE) {
      return;
    }
    if (window.add(trip.dropoff, trip.route)) {
      write(FORMAT.topRoutes(trip, window.best()));
    }
    if (block.length == BLOCK_TRIPS * TRIP_BYTES) {
      startBlock();
    }
    int end = block.length;
    block = Arrays.copyOf(block, end + TRIP_BYTES);
    ByteBuffer.wrap(block, end, TRIP_BYTES).putLong(trip.dropoff).putLong(trip.route);
    store.put(newestBlock, block);
  }

  private void startBlock() {
    newestBlock++;
    block = new byte[0];
    while ((newestBlock - oldestBlock - 1) * BLOCK_TRIPS >= window.size()) {
      store.put(oldestBlock++, null);
    }
  }
}
