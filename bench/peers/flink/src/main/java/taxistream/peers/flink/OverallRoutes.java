package taxistream.peers.flink;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.Map;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.runtime.state.StateInitializationContext;
import org.apache.flink.runtime.state.StateSnapshotContext;
import org.apache.flink.streaming.api.operators.AbstractStreamOperator;
import org.apache.flink.streaming.api.operators.OneInputStreamOperator;
import org.apache.flink.streaming.api.watermark.Watermark;
import org.apache.flink.streaming.runtime.streamrecord.StreamRecord;
import taxistream.peers.Format;
import taxistream.peers.Leaderboard;
import taxistream.peers.RouteCount;
import taxistream.peers.Routes;
import taxistream.peers.Row;
import taxistream.peers.Trip;

/** Counts every route on the heap, and writes the best ten when the watermark moves. */
final class OverallRoutes extends AbstractStreamOperator<Row>
    implements OneInputStreamOperator<Trip, Row> {
  private final Format format;
  private transient Map<Long, RouteCount> counts;
  private transient Leaderboard leaderboard;
  private transient ListState<RouteCount> saved;
  private transient long position;

  OverallRoutes(Format format) {
    this.format = format;
  }

  @Override
  public void processElement(StreamRecord<Trip> element) {
    long route = element.getValue().route;
    if (route != Routes.NONE) {
      RouteCount count = counts.computeIfAbsent(route, key -> new RouteCount(key, 0, 0));
      count.trips++;
      count.last = ++position;
      leaderboard.offer(count);
    }
  }

  @Override
  public void processWatermark(Watermark mark) throws Exception {
    leaderboard.writeIfChanged(format, row -> output.collect(new StreamRecord<>(row)));
    super.processWatermark(mark);
  }

  @Override
  public void initializeState(StateInitializationContext context) throws Exception {
    saved =
        context
            .getOperatorStateStore()
            .getListState(new ListStateDescriptor<>("counts", RouteCount.class));
    counts = new HashMap<>();
    leaderboard = new Leaderboard();
    for (RouteCount count : saved.get()) {
      counts.put(count.route, count);
      leaderboard.offer(count);
      position = Math.max(position, count.last);
    }
  }

  @Override
  public void snapshotState(StateSnapshotContext context) throws Exception {
    saved.update(new ArrayList<>(counts.values()));
  }
}
