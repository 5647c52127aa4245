package taxistream.peers;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadFeature;
import java.io.IOException;
import java.io.UncheckedIOException;

/** Parses a trip of the 2022 layout, with taxi-producer's names or TLC's, as a stream of tokens. */
public final class JsonTrips {
  private static final JsonFactory JSON =
      JsonFactory.builder().enable(StreamReadFeature.USE_FAST_DOUBLE_PARSER).build();

  private JsonTrips() {}

  public static Trip parse(byte[] message) {
    Trip trip = new Trip();
    int start = 0;
    int end = 0;
    try (JsonParser json = JSON.createParser(message)) {
      json.nextToken();
      for (String field = json.nextFieldName(); field != null; field = json.nextFieldName()) {
        if (json.nextToken() == JsonToken.VALUE_NULL) {
          continue;
        }
        switch (field) {
          case "pickup_datetime", "tpep_pickup_datetime" ->
              trip.pickup = Times.parse(json.getText(), 0);
          case "dropoff_datetime", "tpep_dropoff_datetime" ->
              trip.dropoff = Times.parse(json.getText(), 0);
          case "vendor_id", "VendorID" -> trip.operator = json.getText();
          case "pickup_location_id", "PULocationID" -> start = json.getIntValue();
          case "dropoff_location_id", "DOLocationID" -> end = json.getIntValue();
          case "total_amount" -> trip.total = Math.round(json.getDoubleValue() * 100);
          case "congestion_surcharge" -> trip.congested = json.getDoubleValue() > 0;
          default -> json.skipChildren();
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    trip.route = Routes.betweenZones(start, end);
    return trip;
  }
}
