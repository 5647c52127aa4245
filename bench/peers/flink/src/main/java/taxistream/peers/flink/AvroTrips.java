package taxistream.peers.flink;

import java.io.IOException;
import org.apache.avro.io.BinaryDecoder;
import org.apache.avro.io.DecoderFactory;
import taxistream.peers.Routes;
import taxistream.peers.Trip;

/** Reads the one schema of {@code taxi-bench replay} field by field, with no record in between. */
final class AvroTrips {
  /** Confluent's zero byte and schema id. */
  private static final int FRAME = 5;

  private BinaryDecoder in;

  Trip parse(byte[] message) throws IOException {
    in = DecoderFactory.get().binaryDecoder(message, FRAME, message.length - FRAME, in);
    Trip trip = new Trip();
    trip.operator = isPresent() ? Long.toString(in.readLong()) : null;
    trip.pickup = integer() / 1_000_000;
    trip.dropoff = integer() / 1_000_000;
    skipDoubles(3);
    if (isPresent()) {
      in.skipString();
    }
    trip.route = Routes.betweenZones((int) integer(), (int) integer());
    integer();
    skipDoubles(6);
    trip.total = isPresent() ? Math.round(in.readDouble() * 100) : Trip.NO_AMOUNT;
    trip.congested = isPresent() && in.readDouble() > 0;
    return trip;
  }

  /** Each field is a union, with null first. */
  private boolean isPresent() throws IOException {
    return in.readIndex() == 1;
  }

  private long integer() throws IOException {
    return isPresent() ? in.readLong() : 0;
  }

  private void skipDoubles(int count) throws IOException {
    for (int field = 0; field < count; field++) {
      in.skipFixed(isPresent() ? Double.BYTES : 0);
    }
  }
}
