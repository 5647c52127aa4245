//! The librdkafka settings that clients start from. The benchmark's bare clients use the same.

/// For every client. The backoffs are short, because librdkafka's defaults would delay every commit.
pub const COMMON: &[(&str, &str)] = &[
    ("client.id", "taxistream"),
    ("reconnect.backoff.max.ms", "1000"),
    ("retry.backoff.ms", "5"),
    ("socket.nagle.disable", "true"),
    // Bounds how long a client can miss a change of leader.
    ("topic.metadata.refresh.interval.ms", "10000"),
    ("topic.metadata.refresh.fast.interval.ms", "10"),
];

/// For consumers.
pub const CONSUMER: &[(&str, &str)] = &[
    ("isolation.level", "read_committed"),
    ("enable.auto.commit", "false"),
    ("enable.partition.eof", "true"),
    // Offsets come from checkpoints. If retention has deleted one, a silent reset would lose trips.
    ("auto.offset.reset", "error"),
    // A fetch for quiet partitions holds up the next one, for the busy ones.
    ("fetch.wait.max.ms", "10"),
    ("fetch.error.backoff.ms", "50"),
    // The default sleeps for a second whenever a queue is full.
    ("fetch.queue.backoff.ms", "2"),
    // These hold for each partition's queue, and bound what one that is far ahead can buffer.
    ("max.partition.fetch.bytes", "524288"),
    ("queued.min.messages", "10000"),
    ("queued.max.messages.kbytes", "16384"),
];

/// For producers.
pub const PRODUCER: &[(&str, &str)] = &[
    ("enable.idempotence", "true"),
    ("compression.type", "lz4"),
    // Every commit waits this long: rdkafka's flush does not wake the sending thread.
    ("linger.ms", "1"),
    ("batch.size", "524288"),
    ("queue.buffering.max.messages", "50000"),
    ("queue.buffering.max.kbytes", "32768"),
];
