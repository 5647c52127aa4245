package taxistream.peers.flink;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.PriorityQueue;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.runtime.state.StateInitializationContext;
import org.apache.flink.runtime.state.StateSnapshotContext;
import org.apache.flink.streaming.api.operators.AbstractStreamOperator;
import org.apache.flink.streaming.api.operators.OneInputStreamOperator;
import org.apache.flink.streaming.api.watermark.Watermark;
import org.apache.flink.streaming.runtime.streamrecord.StreamRecord;
import taxistream.peers.Trip;

/** Merges partitions: holds each trip on the heap until the watermark has passed it. */
final class InDropoffOrder extends AbstractStreamOperator<Trip>
    implements OneInputStreamOperator<Trip, Trip> {
  private transient PriorityQueue<Trip> waiting;
  private transient ListState<Trip> saved;

  @Override
  public void processElement(StreamRecord<Trip> record) {
    waiting.add(record.getValue());
  }

  @Override
  public void processWatermark(Watermark mark) throws Exception {
    StreamRecord<Trip> record = new StreamRecord<>(null);
    while (!waiting.isEmpty() && waiting.peek().dropoff * 1000 <= mark.getTimestamp()) {
      output.collect(record.replace(waiting.remove()));
    }
    super.processWatermark(mark);
  }

  @Override
  public void initializeState(StateInitializationContext context) throws Exception {
    saved =
        context
            .getOperatorStateStore()
            .getListState(new ListStateDescriptor<>("waiting", Trip.class));
    waiting =
        new PriorityQueue<>(
            Comparator.<Trip>comparingLong(trip -> trip.dropoff)
                .thenComparingLong(trip -> trip.position));
    saved.get().forEach(waiting::add);
  }

  @Override
  public void snapshotState(StateSnapshotContext context) throws Exception {
    saved.update(new ArrayList<>(waiting));
  }
}
