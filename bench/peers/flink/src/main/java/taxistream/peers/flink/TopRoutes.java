package taxistream.peers.flink;

import java.util.ArrayList;
import java.util.List;
import org.apache.flink.api.common.functions.FlatMapFunction;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.runtime.state.FunctionInitializationContext;
import org.apache.flink.runtime.state.FunctionSnapshotContext;
import org.apache.flink.streaming.api.checkpoint.CheckpointedFunction;
import org.apache.flink.util.Collector;
import taxistream.peers.Format;
import taxistream.peers.RouteWindow;
import taxistream.peers.Routes;
import taxistream.peers.Row;
import taxistream.peers.Trip;

/** Keeps the window on the heap, and copies its trips to operator state at each checkpoint. */
final class TopRoutes implements FlatMapFunction<Trip, Row>, CheckpointedFunction {
  private final Format format;
  private transient RouteWindow window;
  private transient ListState<Tuple2<Long, Long>> saved;

  TopRoutes(Format format) {
    this.format = format;
  }

  @Override
  public void flatMap(Trip trip, Collector<Row> out) {
    if (trip.route != Routes.NONE && window.add(trip.dropoff, trip.route)) {
      out.collect(format.topRoutes(trip, window.best()));
    }
  }

  @Override
  public void initializeState(FunctionInitializationContext context) throws Exception {
    saved =
        context
            .getOperatorStateStore()
            .getListState(new ListStateDescriptor<>("window", Types.TUPLE(Types.LONG, Types.LONG)));
    window = new RouteWindow();
    saved.get().forEach(trip -> window.add(trip.f0, trip.f1));
  }

  @Override
  public void snapshotState(FunctionSnapshotContext context) throws Exception {
    List<Tuple2<Long, Long>> trips = new ArrayList<>(window.size());
    window.forEach((dropoff, route) -> trips.add(Tuple2.of(dropoff, route)));
    saved.update(trips);
  }
}
