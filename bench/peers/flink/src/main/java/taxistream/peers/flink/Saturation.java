package taxistream.peers.flink;

import java.io.IOException;
import org.apache.flink.api.common.functions.OpenContext;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.streaming.api.functions.KeyedProcessFunction;
import org.apache.flink.util.Collector;
import taxistream.peers.Format;
import taxistream.peers.Row;
import taxistream.peers.Run;
import taxistream.peers.Trip;

/** Follows each operator's run. A key has one timer, moved when it fires and not by every trip. */
public final class Saturation extends KeyedProcessFunction<String, Saturation.Ride, Row> {
  /** A trip that has an operator. */
  public static final class Ride {
    public String operator;
    public long pickup;
    public long dropoff;
  }

  private final Format format;
  private transient ValueState<Run> state;

  Saturation(Format format) {
    this.format = format;
  }

  static void ride(Trip trip, Collector<Ride> out) {
    if (trip.operator != null) {
      Ride ride = new Ride();
      ride.operator = trip.operator;
      ride.pickup = trip.pickup;
      ride.dropoff = trip.dropoff;
      out.collect(ride);
    }
  }

  @Override
  public void open(OpenContext context) {
    state = getRuntimeContext().getState(new ValueStateDescriptor<>("run", Run.class));
  }

  @Override
  public void processElement(Ride ride, Context context, Collector<Row> out) throws IOException {
    Run run = state.value();
    if (run == null) {
      run = Run.of(ride.pickup, ride.dropoff);
      context.timerService().registerEventTimeTimer(run.deadline() * 1000);
    } else if (!run.extend(ride.pickup, ride.dropoff)) {
      write(ride.operator, run, out);
      run = Run.of(ride.pickup, ride.dropoff);
    }
    state.update(run);
  }

  @Override
  public void onTimer(long time, OnTimerContext context, Collector<Row> out) throws IOException {
    Run run = state.value();
    if (time < run.deadline() * 1000) {
      context.timerService().registerEventTimeTimer(run.deadline() * 1000);
    } else {
      write(context.getCurrentKey(), run, out);
      state.clear();
    }
  }

  private void write(String operator, Run run, Collector<Row> out) {
    if (run.saturated()) {
      out.collect(format.saturation(operator, run));
    }
  }
}
