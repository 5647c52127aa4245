package taxistream.peers.streams;

import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import org.apache.kafka.common.serialization.Serde;
import org.apache.kafka.streams.processor.PunctuationType;
import org.apache.kafka.streams.processor.api.ContextualProcessor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.state.KeyValueIterator;
import org.apache.kafka.streams.state.KeyValueStore;
import org.apache.kafka.streams.state.StoreBuilder;
import org.apache.kafka.streams.state.Stores;
import taxistream.peers.Format;
import taxistream.peers.JsonFormat;
import taxistream.peers.Row;
import taxistream.peers.Trip;

/**
 * A processor that reads its state from the heap and writes it through to one store, which spares
 * it a lookup and a decoding for each trip. It is told each second how far event time has come.
 */
abstract class Query<K, V> extends ContextualProcessor<byte[], Trip, String, String> {
  static final Format FORMAT = new JsonFormat();

  private final String name;
  private final CountDownLatch unfinished;
  private long watermark = Long.MIN_VALUE;
  KeyValueStore<K, V> store;

  Query(StoreBuilder<KeyValueStore<K, V>> store, CountDownLatch unfinished) {
    this.name = store.name();
    this.unfinished = unfinished;
  }

  /** In memory, not RocksDB, and cached: a key costs one changelog record for each commit. */
  static <K, V> StoreBuilder<KeyValueStore<K, V>> store(
      String name, Serde<K> keys, Serde<V> values) {
    return Stores.keyValueStoreBuilder(Stores.inMemoryKeyValueStore(name), keys, values)
        .withCachingEnabled();
  }

  /** Rebuilds what the query keeps on the heap from one stored entry, in key order. */
  abstract void restore(K key, V value);

  abstract void add(Trip trip);

  /** No later trip ends before the watermark. */
  void advance(long watermark) {}

  @Override
  public final void init(ProcessorContext<String, String> context) {
    super.init(context);
    store = context.getStateStore(name);
    try (KeyValueIterator<K, V> entries = store.all()) {
      entries.forEachRemaining(entry -> restore(entry.key, entry.value));
    }
    context.schedule(
        Duration.ofSeconds(1), PunctuationType.WALL_CLOCK_TIME, now -> advance(watermark));
  }

  @Override
  public final void process(Record<byte[], Trip> record) {
    Trip trip = record.value();
    if (trip != null) {
      watermark = trip.dropoff;
      add(trip);
    } else {
      advance(Long.MAX_VALUE);
      context().commit();
      unfinished.countDown();
    }
  }

  final void write(Row row) {
    context().forward(new Record<>(row.key, row.text, context().currentSystemTimeMs()));
  }
}
