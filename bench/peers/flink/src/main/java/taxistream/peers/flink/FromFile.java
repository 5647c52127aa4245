package taxistream.peers.flink;

import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.serialization.Encoder;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.connector.file.sink.FileSink;
import org.apache.flink.connector.file.src.FileSource;
import org.apache.flink.connector.file.src.reader.TextLineInputFormat;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.sink.filesystem.bucketassigners.BasePathBucketAssigner;
import org.apache.flink.streaming.api.functions.sink.filesystem.rollingpolicies.OnCheckpointRollingPolicy;
import org.apache.flink.util.Collector;
import taxistream.peers.CsvFormat;
import taxistream.peers.CsvTrips;
import taxistream.peers.Row;
import taxistream.peers.Trip;

/**
 * {@code FromFile PARALLELISM DIR LAYOUT FILE defaults|challenge}: a sorted CSV file to part files
 * in DIR/QUERY.
 */
public final class FromFile {
  private FromFile() {}

  public static void main(String[] args) throws Exception {
    Path dir = Path.of(args[1]);
    boolean isChallenge = args[4].equals("challenge");
    CsvTrips parser = new CsvTrips(args[2], isChallenge);
    FileSource<String> lines =
        FileSource.forRecordStreamFormat(new TextLineInputFormat(), flinkPath(Path.of(args[3])))
            .build();

    StreamExecutionEnvironment env =
        Queries.environment(Integer.parseInt(args[0]), dir.resolve("checkpoints"));
    DataStream<Trip> trips =
        env.fromSource(lines, WatermarkStrategy.noWatermarks(), "lines")
            .setParallelism(1)
            .flatMap(
                (String line, Collector<Trip> out) -> {
                  if (!CsvTrips.isHeader(line)) {
                    out.collect(parser.parse(line));
                  }
                },
                Types.POJO(Trip.class))
            .setParallelism(1);
    if (isChallenge) {
      Queries.attachChallenge(trips, query -> sink(dir.resolve(query)));
    } else {
      Queries.attachDefaults(trips, new CsvFormat(), query -> sink(dir.resolve(query)));
    }
    env.execute();
  }

  private static FileSink<Row> sink(Path dir) {
    Encoder<Row> line = (row, out) -> out.write((row.text + '\n').getBytes(StandardCharsets.UTF_8));
    return FileSink.forRowFormat(flinkPath(dir), line)
        .withBucketAssigner(new BasePathBucketAssigner<>())
        .withRollingPolicy(OnCheckpointRollingPolicy.build())
        .build();
  }

  private static org.apache.flink.core.fs.Path flinkPath(Path path) {
    return new org.apache.flink.core.fs.Path(path.toUri());
  }
}
