package taxistream.peers.streams;

import java.util.Map;
import java.util.Properties;
import java.util.concurrent.CountDownLatch;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.kstream.Consumed;
import org.apache.kafka.streams.kstream.KStream;
import org.apache.kafka.streams.kstream.Produced;
import org.apache.kafka.streams.kstream.Repartitioned;
import org.apache.kafka.streams.processor.api.ProcessorSupplier;
import org.apache.kafka.streams.state.StoreBuilder;
import taxistream.peers.Trip;
import taxistream.peers.Tuning;

/**
 * {@code FromKafka THREADS DIR BROKERS TOPIC JOB TRIPS}: one partition to the topics JOB.QUERY.
 *
 * <p>Kafka Streams has no bounded input, so the job is told how many trips to wait for.
 */
public final class FromKafka {
  private static final int QUERIES = 4;

  private final String job;
  private final CountDownLatch unfinished = new CountDownLatch(QUERIES);
  private final StreamsBuilder builder = new StreamsBuilder();

  private FromKafka(String job) {
    this.job = job;
  }

  public static void main(String[] args) throws InterruptedException {
    int threads = Integer.parseInt(args[0]);
    FromKafka app = new FromKafka(args[4]);
    Topology topology = app.topology(args[3], Long.parseLong(args[5]), threads);
    try (KafkaStreams streams = new KafkaStreams(topology, app.config(threads, args[1], args[2]))) {
      streams.setUncaughtExceptionHandler(
          error -> {
            error.printStackTrace();
            Runtime.getRuntime().halt(1);
            return null;
          });
      streams.start();
      app.unfinished.await();
    }
  }

  /**
   * One partition is one task, so a second thread gets work only through a repartition topic. With
   * one thread there is none, and no trip is serialized again.
   */
  private Topology topology(String topic, long tripCount, int threads) {
    KStream<byte[], Trip> trips =
        builder.stream(topic, Consumed.with(Serdes.ByteArray(), Serdes.ByteArray()))
            .process(() -> new Parse(tripCount));
    KStream<byte[], Trip> handedOver =
        threads == 1
            ? trips
            : trips.repartition(Repartitioned.with(Serdes.ByteArray(), Codecs.TRIP));
    attach(trips, TopRoutes.STORE, () -> new TopRoutes(unfinished));
    attach(handedOver, OverallRoutes.STORE, () -> new OverallRoutes(unfinished));
    attach(handedOver, Congestion.STORE, () -> new Congestion(unfinished));
    attach(handedOver, Saturation.STORE, () -> new Saturation(unfinished));
    return builder.build();
  }

  /** A query's store and its output topic both bear its name. */
  private void attach(
      KStream<byte[], Trip> trips,
      StoreBuilder<?> store,
      ProcessorSupplier<byte[], Trip, String, String> query) {
    builder.addStateStore(store);
    trips
        .process(query, store.name())
        .to(job + '.' + store.name(), Produced.with(Serdes.String(), Serdes.String()));
  }

  private Properties config(int threads, String dir, String brokers) {
    Properties config = new Properties();
    config.putAll(
        Map.of(
            StreamsConfig.APPLICATION_ID_CONFIG,
            job,
            StreamsConfig.BOOTSTRAP_SERVERS_CONFIG,
            brokers,
            StreamsConfig.STATE_DIR_CONFIG,
            dir,
            StreamsConfig.NUM_STREAM_THREADS_CONFIG,
            threads,
            StreamsConfig.PROCESSING_GUARANTEE_CONFIG,
            StreamsConfig.EXACTLY_ONCE_V2,
            StreamsConfig.COMMIT_INTERVAL_MS_CONFIG,
            Tuning.COMMIT_INTERVAL.toMillis(),
            StreamsConfig.BUFFERED_RECORDS_PER_PARTITION_CONFIG,
            20_000,
            StreamsConfig.STATESTORE_CACHE_MAX_BYTES_CONFIG,
            64 << 20));
    Tuning.CONSUMER.forEach((key, value) -> config.put(StreamsConfig.consumerPrefix(key), value));
    Tuning.PRODUCER.forEach((key, value) -> config.put(StreamsConfig.producerPrefix(key), value));
    return config;
  }
}
