package taxistream.peers.flink;

import org.apache.flink.api.common.functions.FlatMapFunction;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.runtime.state.FunctionInitializationContext;
import org.apache.flink.runtime.state.FunctionSnapshotContext;
import org.apache.flink.streaming.api.checkpoint.CheckpointedFunction;
import org.apache.flink.util.Collector;
import taxistream.peers.AreaWindow;
import taxistream.peers.Row;
import taxistream.peers.Trip;

/** Keeps the window on the heap, and copies its trips to operator state at each checkpoint. */
final class ProfitableAreas implements FlatMapFunction<Trip, Row>, CheckpointedFunction {
  private transient AreaWindow window;
  private transient ListState<Trip> saved;

  @Override
  public void flatMap(Trip trip, Collector<Row> out) {
    if (window.add(trip)) {
      out.collect(window.row(trip));
    }
  }

  @Override
  public void initializeState(FunctionInitializationContext context) throws Exception {
    saved =
        context
            .getOperatorStateStore()
            .getListState(new ListStateDescriptor<>("rides", Trip.class));
    window = new AreaWindow();
    saved.get().forEach(window::add);
  }

  @Override
  public void snapshotState(FunctionSnapshotContext context) throws Exception {
    saved.update(window.trips());
  }
}
