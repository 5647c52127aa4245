package taxistream.peers;

/** One result. The rows of a table have a key, and the last row with a key is its value. */
public final class Row {
  public String key;
  public String text;

  public Row() {}

  Row(String key, CharSequence text) {
    this.key = key;
    this.text = text.toString();
  }
}
