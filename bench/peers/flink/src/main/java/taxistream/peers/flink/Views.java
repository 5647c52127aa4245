package taxistream.peers.flink;

import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.flink.api.common.RuntimeExecutionMode;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.ExecutionOptions;
import org.apache.flink.configuration.MemorySize;
import org.apache.flink.configuration.TaskManagerOptions;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.table.api.StatementSet;
import org.apache.flink.table.api.TableDescriptor;
import org.apache.flink.table.api.TableEnvironment;
import org.apache.flink.table.api.bridge.java.StreamTableEnvironment;

/**
 * {@code Views PARALLELISM DIR}: Flink SQL in batch mode, as one job that reads the file once.
 *
 * <p>DIR/tables.sql declares the tables. The rows of each DIR/queries/NAME go to DIR/NAME.
 */
public final class Views {
  private Views() {}

  public static void main(String[] args) throws Exception {
    Path dir = Path.of(args[1]);
    Configuration config =
        Queries.onLoopback()
            .set(ExecutionOptions.RUNTIME_MODE, RuntimeExecutionMode.BATCH)
            // The local default is too little for the sorts and hash tables, which would spill.
            .set(TaskManagerOptions.MANAGED_MEMORY_SIZE, MemorySize.ofMebiBytes(1024));
    TableEnvironment tables =
        StreamTableEnvironment.create(
            StreamExecutionEnvironment.createLocalEnvironment(Integer.parseInt(args[0]), config));
    for (String statement : Files.readString(dir.resolve("tables.sql")).strip().split(";")) {
      tables.executeSql(statement);
    }
    StatementSet job = tables.createStatementSet();
    for (String name : dir.resolve("queries").toFile().list()) {
      TableDescriptor.Builder sink = TableDescriptor.forConnector("filesystem").format("csv");
      job.addInsert(
          sink.option("path", dir.resolve(name).toUri().toString()).build(),
          tables.sqlQuery(Files.readString(dir.resolve("queries").resolve(name))));
    }
    job.execute().await();
  }
}
