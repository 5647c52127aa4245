package taxistream.peers;

import java.util.Arrays;

/** One cell's profits and empty taxis. The more profitable cell sorts first. */
final class Area implements Comparable<Area> {
  final int cell;
  int emptyTaxis;

  /** The number of the latest trip that started or ended here. */
  long touched;

  private long[] profits = new long[4];
  private int size;

  Area(int cell) {
    this.cell = cell;
  }

  void addProfit(long cents) {
    if (size == profits.length) {
      profits = Arrays.copyOf(profits, 2 * size);
    }
    int found = Arrays.binarySearch(profits, 0, size, cents);
    int at = found < 0 ? -found - 1 : found;
    System.arraycopy(profits, at, profits, at + 1, size++ - at);
    profits[at] = cents;
  }

  void removeProfit(long cents) {
    int at = Arrays.binarySearch(profits, 0, size, cents);
    System.arraycopy(profits, at + 1, profits, at, --size - at);
  }

  boolean isRanked() {
    return size > 0 && emptyTaxis > 0;
  }

  long doubledMedian() {
    return profits[(size - 1) / 2] + profits[size / 2];
  }

  @Override
  public int compareTo(Area other) {
    int order =
        Long.compare(other.doubledMedian() * emptyTaxis, doubledMedian() * other.emptyTaxis);
    if (order == 0) {
      order = Long.compare(other.touched, touched);
    }
    return order != 0 ? order : Integer.compare(cell, other.cell);
  }
}
