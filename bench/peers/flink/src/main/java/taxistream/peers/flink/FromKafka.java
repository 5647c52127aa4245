package taxistream.peers.flink;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.serialization.DeserializationSchema;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.connector.base.DeliveryGuarantee;
import org.apache.flink.connector.kafka.sink.KafkaSink;
import org.apache.flink.connector.kafka.sink.KafkaSinkBuilder;
import org.apache.flink.connector.kafka.source.KafkaSource;
import org.apache.flink.connector.kafka.source.KafkaSourceBuilder;
import org.apache.flink.connector.kafka.source.enumerator.initializer.OffsetsInitializer;
import org.apache.flink.connector.kafka.source.reader.deserializer.KafkaRecordDeserializationSchema;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.util.Collector;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.ProducerRecord;
import taxistream.peers.JsonFormat;
import taxistream.peers.JsonTrips;
import taxistream.peers.Row;
import taxistream.peers.Trip;
import taxistream.peers.Tuning;

/**
 * {@code FromKafka PARALLELISM DIR BROKERS TOPIC JOB PARTITIONS}: a topic to the topics JOB.QUERY.
 */
public final class FromKafka {
  private FromKafka() {}

  public static void main(String[] args) throws Exception {
    String brokers = args[2];
    String job = args[4];
    StreamExecutionEnvironment env =
        Queries.environment(Integer.parseInt(args[0]), Path.of(args[1], "checkpoints"));
    boolean isMerged = Integer.parseInt(args[5]) > 1;
    WatermarkStrategy<Trip> watermarks =
        isMerged ? Queries.byDropoff() : WatermarkStrategy.noWatermarks();
    DataStream<Trip> trips =
        env.fromSource(source(brokers, args[3], job), watermarks, "trips").setParallelism(1);
    if (isMerged) {
      trips = trips.transform("merge", trips.getType(), new InDropoffOrder()).setParallelism(1);
    }
    Queries.attachDefaults(trips, new JsonFormat(), query -> sink(brokers, job + '.' + query));
    env.execute();
  }

  private static KafkaSource<Trip> source(String brokers, String topic, String group) {
    KafkaSourceBuilder<Trip> source =
        KafkaSource.<Trip>builder()
            .setBootstrapServers(brokers)
            .setTopics(topic)
            .setGroupId(group)
            .setStartingOffsets(OffsetsInitializer.earliest())
            .setBounded(OffsetsInitializer.latest())
            .setDeserializer(new TripSchema());
    Tuning.CONSUMER.forEach(source::setProperty);
    return source.build();
  }

  private static KafkaSink<Row> sink(String brokers, String topic) {
    KafkaSinkBuilder<Row> sink =
        KafkaSink.<Row>builder()
            .setBootstrapServers(brokers)
            .setDeliveryGuarantee(DeliveryGuarantee.EXACTLY_ONCE)
            .setTransactionalIdPrefix(topic)
            .setRecordSerializer(
                (row, context, time) -> new ProducerRecord<>(topic, utf8(row.key), utf8(row.text)));
    Tuning.PRODUCER.forEach(sink::setProperty);
    return sink.build();
  }

  private static byte[] utf8(String text) {
    return text == null ? null : text.getBytes(StandardCharsets.UTF_8);
  }

  /** Skips the producer's progress markers, which have no value. */
  private static final class TripSchema implements KafkaRecordDeserializationSchema<Trip> {
    private transient AvroTrips avro;

    @Override
    public void open(DeserializationSchema.InitializationContext context) {
      avro = new AvroTrips();
    }

    @Override
    public void deserialize(ConsumerRecord<byte[], byte[]> record, Collector<Trip> out)
        throws IOException {
      byte[] message = record.value();
      if (message != null) {
        Trip trip = message[0] == 0 ? avro.parse(message) : JsonTrips.parse(message);
        trip.position = (long) record.partition() << 48 | record.offset();
        out.collect(trip);
      }
    }

    @Override
    public TypeInformation<Trip> getProducedType() {
      return TypeInformation.of(Trip.class);
    }
  }
}
