package taxistream.peers;

import java.time.LocalDate;

/** Reads and writes {@code 2022-03-01 00:08:16} by position: DateTimeFormatter would dominate. */
public final class Times {
  public static final long MINUTE = 60;
  public static final long HOUR = 60 * MINUTE;
  public static final long DAY = 24 * HOUR;

  private Times() {}

  static long parse(String text, int at) {
    int year = twoDigits(text, at) * 100 + twoDigits(text, at + 2);
    return LocalDate.of(year, twoDigits(text, at + 5), twoDigits(text, at + 8)).toEpochDay() * DAY
        + twoDigits(text, at + 11) * HOUR
        + twoDigits(text, at + 14) * MINUTE
        + twoDigits(text, at + 17);
  }

  static StringBuilder append(StringBuilder out, long time) {
    long second = Math.floorMod(time, DAY);
    appendDay(out, Math.floorDiv(time, DAY), '-').append(' ');
    appendTwoDigits(out, second / HOUR).append(':');
    appendTwoDigits(out, second % HOUR / MINUTE).append(':');
    return appendTwoDigits(out, second % MINUTE);
  }

  static StringBuilder appendDay(StringBuilder out, long day, char separator) {
    LocalDate date = LocalDate.ofEpochDay(day);
    out.append(date.getYear()).append(separator);
    appendTwoDigits(out, date.getMonthValue()).append(separator);
    return appendTwoDigits(out, date.getDayOfMonth());
  }

  private static int twoDigits(String text, int at) {
    return (text.charAt(at) - '0') * 10 + text.charAt(at + 1) - '0';
  }

  private static StringBuilder appendTwoDigits(StringBuilder out, long value) {
    return out.append((char) ('0' + value / 10)).append((char) ('0' + value % 10));
  }
}
