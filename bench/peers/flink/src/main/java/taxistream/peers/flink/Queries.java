package taxistream.peers.flink;

import java.nio.file.Path;
import java.util.function.Function;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.connector.sink2.Sink;
import org.apache.flink.configuration.CheckpointingOptions;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.JobManagerOptions;
import org.apache.flink.configuration.PipelineOptions;
import org.apache.flink.configuration.RestOptions;
import org.apache.flink.configuration.RestartStrategyOptions;
import org.apache.flink.configuration.TaskManagerOptions;
import org.apache.flink.core.execution.CheckpointingMode;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import taxistream.peers.CsvFormat;
import taxistream.peers.Format;
import taxistream.peers.Row;
import taxistream.peers.Trip;
import taxistream.peers.Tuning;

/** The built-in queries as Flink jobs, whatever their source and sinks. */
final class Queries {
  private static final String LOOPBACK = "127.0.0.1";

  private Queries() {}

  static Configuration onLoopback() {
    return new Configuration()
        .set(PipelineOptions.OBJECT_REUSE, true)
        .set(RestartStrategyOptions.RESTART_STRATEGY, "none")
        .set(JobManagerOptions.BIND_HOST, LOOPBACK)
        .set(TaskManagerOptions.BIND_HOST, LOOPBACK)
        .set(RestOptions.BIND_ADDRESS, LOOPBACK);
  }

  static StreamExecutionEnvironment environment(int parallelism, Path checkpoints) {
    Configuration config =
        onLoopback()
            .set(CheckpointingOptions.CHECKPOINTING_INTERVAL, Tuning.COMMIT_INTERVAL)
            .set(
                CheckpointingOptions.CHECKPOINTING_CONSISTENCY_MODE, CheckpointingMode.EXACTLY_ONCE)
            .set(CheckpointingOptions.CHECKPOINTS_DIRECTORY, checkpoints.toUri().toString())
            // Fails the job rather than fall back to Kryo, which is several times slower.
            .set(PipelineOptions.GENERIC_TYPES, false);
    return StreamExecutionEnvironment.createLocalEnvironment(parallelism, config);
  }

  static WatermarkStrategy<Trip> byDropoff() {
    return WatermarkStrategy.<Trip>forMonotonousTimestamps()
        .withTimestampAssigner((trip, sent) -> trip.dropoff * 1000);
  }

  /** The two queries of the DEBS challenge. With two slots, the areas have a task of their own. */
  static void attachChallenge(DataStream<Trip> trips, Function<String, Sink<Row>> sinks) {
    attachTopRoutes(trips, new CsvFormat(), sinks);
    (trips.getExecutionEnvironment().getParallelism() > 1 ? trips.global() : trips)
        .flatMap(new ProfitableAreas())
        .setParallelism(1)
        .sinkTo(sinks.apply("profitable-areas"))
        .setParallelism(1);
  }

  /**
   * The rankings depend on the order of all trips, so they run in the source's one task, with no
   * shuffle. The keyed queries run at the job's parallelism and are sent only the fields they use.
   */
  static void attachDefaults(
      DataStream<Trip> source, Format format, Function<String, Sink<Row>> sinks) {
    DataStream<Trip> trips = source.assignTimestampsAndWatermarks(byDropoff()).setParallelism(1);
    attachTopRoutes(trips, format, sinks);
    trips
        .transform("overall-routes", Types.POJO(Row.class), new OverallRoutes(format))
        .setParallelism(1)
        .sinkTo(sinks.apply("overall-routes"))
        .setParallelism(1);
    trips
        .flatMap(Congestion::charge, Types.POJO(Congestion.Charge.class))
        .setParallelism(1)
        .keyBy(charge -> charge.day, Types.LONG)
        .process(new Congestion(format))
        .sinkTo(sinks.apply("congestion"));
    trips
        .flatMap(Saturation::ride, Types.POJO(Saturation.Ride.class))
        .setParallelism(1)
        .keyBy(ride -> ride.operator, Types.STRING)
        .process(new Saturation(format))
        .sinkTo(sinks.apply("saturation"));
  }

  private static void attachTopRoutes(
      DataStream<Trip> trips, Format format, Function<String, Sink<Row>> sinks) {
    trips
        .flatMap(new TopRoutes(format))
        .setParallelism(1)
        .sinkTo(sinks.apply("top-routes"))
        .setParallelism(1);
  }
}
