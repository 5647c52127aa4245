package taxistream.peers.flink;

import java.io.IOException;
import org.apache.flink.api.common.functions.OpenContext;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.streaming.api.functions.KeyedProcessFunction;
import org.apache.flink.util.Collector;
import taxistream.peers.DayCost;
import taxistream.peers.Format;
import taxistream.peers.Row;
import taxistream.peers.Trip;

/** Writes a pickup day three hours after its end, and again whenever later trips revise it. */
public final class Congestion extends KeyedProcessFunction<Long, Congestion.Charge, Row> {
  /** A congested trip. */
  public static final class Charge {
    public long day;
    public long total;
  }

  private final Format format;
  private transient ValueState<DayCost> state;

  Congestion(Format format) {
    this.format = format;
  }

  static void charge(Trip trip, Collector<Charge> out) {
    if (trip.congested) {
      Charge charge = new Charge();
      charge.day = trip.pickupDay();
      charge.total = trip.total;
      out.collect(charge);
    }
  }

  @Override
  public void open(OpenContext context) {
    state = getRuntimeContext().getState(new ValueStateDescriptor<>("day", DayCost.class));
  }

  @Override
  public void processElement(Charge charge, Context context, Collector<Row> out)
      throws IOException {
    DayCost cost = state.value();
    if (cost == null) {
      cost = new DayCost();
    }
    if (!cost.unwritten) {
      context.timerService().registerEventTimeTimer(DayCost.due(charge.day) * 1000);
    }
    cost.add(charge.total);
    state.update(cost);
  }

  @Override
  public void onTimer(long time, OnTimerContext context, Collector<Row> out) throws IOException {
    DayCost cost = state.value();
    out.collect(format.congestion(context.getCurrentKey(), cost));
    cost.unwritten = false;
    state.update(cost);
  }
}
