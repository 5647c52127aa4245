package taxistream.peers;

import java.time.Duration;
import java.util.Map;

/** Settings that both engines get, chosen for throughput. */
public final class Tuning {
  /** Between checkpoints or commits. */
  public static final Duration COMMIT_INTERVAL = Duration.ofSeconds(5);

  public static final Map<String, String> CONSUMER =
      Map.of(
          "isolation.level", "read_committed",
          "max.poll.records", "5000",
          "max.partition.fetch.bytes", "4194304",
          "receive.buffer.bytes", "-1");

  public static final Map<String, String> PRODUCER =
      Map.of(
          "compression.type", "lz4",
          "batch.size", "262144",
          "linger.ms", "50",
          "transaction.timeout.ms", "60000");

  private Tuning() {}
}
