package taxistream.peers.streams;

import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.function.Function;
import org.apache.kafka.common.serialization.Serde;
import org.apache.kafka.common.serialization.Serdes;
import taxistream.peers.DayCost;
import taxistream.peers.RouteCount;
import taxistream.peers.Run;
import taxistream.peers.Trip;

/** Fixed binary forms for what stores and the repartition topic hold. */
final class Codecs {
  static final Serde<RouteCount> ROUTE_COUNT =
      serde(
          count -> longs(0, count.route, count.trips, count.last),
          in -> new RouteCount(in.getLong(), in.getLong(), in.getLong()));

  static final Serde<Run> RUN =
      serde(
          run -> longs(0, run.firstPickup, run.lastDropoff, run.trips),
          in -> {
            Run run = Run.of(in.getLong(), in.getLong());
            run.trips = in.getLong();
            return run;
          });

  static final Serde<DayCost> DAY_COST =
      serde(
          cost -> longs(1, cost.trips, cost.tripsWithTotal, cost.cents).put(flag(cost.unwritten)),
          in -> {
            DayCost cost = new DayCost();
            cost.trips = in.getLong();
            cost.tripsWithTotal = in.getLong();
            cost.cents = in.getLong();
            cost.unwritten = in.get() != 0;
            return cost;
          });

  static final Serde<Trip> TRIP = serde(Codecs::writeTrip, Codecs::readTrip);

  private Codecs() {}

  private static ByteBuffer writeTrip(Trip trip) {
    byte[] operator = (trip.operator == null ? "" : trip.operator).getBytes(StandardCharsets.UTF_8);
    return longs(1 + operator.length, trip.pickup, trip.dropoff, trip.route, trip.total)
        .put(flag(trip.congested))
        .put(operator);
  }

  private static Trip readTrip(ByteBuffer in) {
    Trip trip = new Trip();
    trip.pickup = in.getLong();
    trip.dropoff = in.getLong();
    trip.route = in.getLong();
    trip.total = in.getLong();
    trip.congested = in.get() != 0;
    if (in.hasRemaining()) {
      trip.operator = new String(in.array(), in.position(), in.remaining(), StandardCharsets.UTF_8);
    }
    return trip;
  }

  /** A buffer that starts with the values and has room for {@code spare} more bytes. */
  private static ByteBuffer longs(int spare, long... values) {
    ByteBuffer out = ByteBuffer.allocate(values.length * Long.BYTES + spare);
    for (long value : values) {
      out.putLong(value);
    }
    return out;
  }

  private static byte flag(boolean value) {
    return (byte) (value ? 1 : 0);
  }

  private static <T> Serde<T> serde(Function<T, ByteBuffer> write, Function<ByteBuffer, T> read) {
    return Serdes.serdeFrom(
        (topic, value) -> value == null ? null : write.apply(value).array(),
        (topic, bytes) -> bytes == null ? null : read.apply(ByteBuffer.wrap(bytes)));
  }
}
