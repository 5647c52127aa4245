package taxistream.peers.streams;

import org.apache.kafka.streams.processor.api.ContextualProcessor;
import org.apache.kafka.streams.processor.api.Record;
import taxistream.peers.JsonTrips;
import taxistream.peers.Trip;

/** Parses trips, skips the producer's progress markers, and sends null after the last trip. */
final class Parse extends ContextualProcessor<byte[], byte[], byte[], Trip> {
  /** A repartition topic drops records without a key. */
  private static final byte[] KEY = {};

  private long remaining;

  Parse(long trips) {
    remaining = trips;
  }

  @Override
  public void process(Record<byte[], byte[]> message) {
    if (message.value() == null) {
      return;
    }
    context().forward(new Record<>(KEY, JsonTrips.parse(message.value()), message.timestamp()));
    if (--remaining == 0) {
      context().forward(new Record<>(KEY, null, message.timestamp()));
    }
  }
}
