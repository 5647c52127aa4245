//! A partition's records, taken from librdkafka in batches. rdkafka's `poll` reads the clock, allocates and takes
//! three locks for each record.

use std::ffi::CString;
use std::ptr::NonNull;
use std::slice;
use std::sync::Arc;

use prefetch_index::prefetch_index;
use rdkafka::bindings as sys;
use rdkafka::consumer::base_consumer::PartitionQueue;
use rdkafka::consumer::{BaseConsumer, Consumer};
use rdkafka::error::{KafkaError, RDKafkaErrorCode as Code};
use rdkafka::types::RDKafkaRespErr::RD_KAFKA_RESP_ERR_NO_ERROR as NO_ERROR;

use super::Fetched;
use crate::LastError;

/// Small, so that the batches of a dozen partitions fit the cache together.
const BATCH: usize = 64;
const CACHE_LINE: usize = 64;
/// The most of a value to fetch ahead. The CPU's own prefetching takes over from there.
const PREFETCHED_BYTES: usize = 1024;

/// The queue of one partition. librdkafka stops fetching for it while it is full.
pub struct PartitionReader {
    queue: NonNull<sys::rd_kafka_queue_t>,
    /// Invariant: live messages that this owns.
    batch: Vec<*mut sys::rd_kafka_message_t>,
    next: usize,
    consumer: Arc<BaseConsumer<LastError>>,
    topic: CString,
    partition: i32,
    /// Another handle of the same queue, which holds the callback.
    _split: PartitionQueue<LastError>,
}

impl PartitionReader {
    /// Splits the partition off from the consumer's common queue, which must happen before it is assigned.
    ///
    /// `wake` is called, on another thread, when records come after the queue was found empty.
    pub(crate) fn split(
        consumer: &Arc<BaseConsumer<LastError>>,
        topic: &str,
        partition: i32,
        wake: impl Fn() + Send + Sync + 'static,
    ) -> Option<Self> {
        let (name, mut split) =
            (CString::new(topic).ok()?, consumer.split_partition_queue(topic, partition)?);
        split.set_nonempty_callback(wake);
        // SAFETY: the consumer and the name are alive. The handle is destroyed in `drop`.
        let queue = unsafe {
            sys::rd_kafka_queue_get_partition(consumer.client().native_ptr(), name.as_ptr(), partition)
        };
        let (queue, batch, consumer) =
            (NonNull::new(queue)?, Vec::with_capacity(BATCH), Arc::clone(consumer));
        Some(Self { queue, batch, next: 0, consumer, topic: name, partition, _split: split })
    }

    /// The partition's end as of the last fetch, open transactions included. It asks no broker.
    pub fn high_watermark(&self) -> Option<i64> {
        let (client, mut low, mut high) = (self.consumer.client().native_ptr(), 0, -1);
        // SAFETY: the consumer and the name are alive.
        unsafe {
            sys::rd_kafka_get_watermark_offsets(
                client,
                self.topic.as_ptr(),
                self.partition,
                &mut low,
                &mut high,
            )
        };
        (high >= 0).then_some(high)
    }

    /// The next record or error, if one has come. It never waits.
    #[inline]
    pub fn poll(&mut self) -> Option<Result<Fetched<'_>, KafkaError>> {
        if self.next == self.batch.len() {
            self.refill();
        }
        // SAFETY: by the invariant. Only `refill` and `drop` destroy messages, and the result borrows `self`.
        let message = unsafe { &**self.batch.get(self.next)? };
        self.next += 1;
        self.prefetch();
        if message.err == NO_ERROR {
            return Some(Ok(Fetched(message)));
        }
        Some(Err(match message.err.into() {
            Code::PartitionEOF => KafkaError::PartitionEOF(message.partition),
            code => KafkaError::MessageConsumption(code),
        }))
    }

    /// Another thread has written the records, and a merge takes them from many places in turn.
    #[inline]
    fn prefetch(&self) {
        // SAFETY: by the invariant.
        let mut ahead = self.batch[self.next..].iter().map(|&message| unsafe { &*message });
        let value = ahead.next().and_then(|next| Fetched(next).value()).unwrap_or_default();
        (0..value.len().min(PREFETCHED_BYTES)).step_by(CACHE_LINE).for_each(|at| prefetch_index(value, at));
        if let Some(later) = ahead.next() {
            prefetch_index(slice::from_ref(&later.err), 0);
            prefetch_index(slice::from_ref(&later.offset), 0);
        }
    }

    /// Makes the next poll return what the last one did, which must have been a record.
    pub fn put_back(&mut self) {
        self.next = self.next.saturating_sub(1);
    }

    /// The offset of the first record that librdkafka counts as consumed and [`Self::poll`] has yet to return.
    pub fn held_back(&self) -> Option<i64> {
        // SAFETY: by the invariant.
        let mut messages = self.batch[self.next..].iter().map(|&message| unsafe { &*message });
        messages.find(|message| message.err == NO_ERROR).map(|message| message.offset)
    }

    fn refill(&mut self) {
        self.release();
        // SAFETY: the vector has room for `BATCH` pointers, and librdkafka says how many it has set to messages.
        unsafe {
            let count =
                sys::rd_kafka_consume_batch_queue(self.queue.as_ptr(), 0, self.batch.as_mut_ptr(), BATCH);
            self.batch.set_len(count.max(0) as usize);
        }
    }

    fn release(&mut self) {
        self.next = 0;
        for message in self.batch.drain(..) {
            // SAFETY: by the invariant, and the pointer has left the batch.
            unsafe { sys::rd_kafka_message_destroy(message) }
        }
    }
}

impl Drop for PartitionReader {
    fn drop(&mut self) {
        self.release();
        // SAFETY: this handle is ours, and is not used again.
        unsafe { sys::rd_kafka_queue_destroy(self.queue.as_ptr()) }
    }
}
