//! A topic's id, which tells a recreated topic from the original.

use std::ffi::{CStr, CString};
use std::ptr;
use std::time::Duration;

use rdkafka::bindings as sys;
use rdkafka::client::NativeClient;
use rdkafka::error::RDKafkaErrorCode as Code;

/// A topic as the cluster has it now.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Topic {
    /// Kafka's id of the topic. One that is deleted and created again gets another.
    pub id: String,
    /// The number of its partitions.
    pub partitions: usize,
}

pub(crate) fn describe(client: &NativeClient, name: &str, patience: Duration) -> Result<Topic, Code> {
    let name = CString::new(name).map_err(|_| Code::InvalidTopic)?;
    // SAFETY: `client` and `name` outlive the calls, and librdkafka copies the collection before it returns.
    // Each object made here is destroyed once, after its last use. A reply that comes late finds the queue
    // disabled, and librdkafka discards it.
    unsafe {
        let queue = sys::rd_kafka_queue_new(client.ptr());
        let names = sys::rd_kafka_TopicCollection_of_topic_names([name.as_ptr()].as_mut_ptr(), 1);
        sys::rd_kafka_DescribeTopics(client.ptr(), names, ptr::null(), queue);
        sys::rd_kafka_TopicCollection_destroy(names);
        let event = sys::rd_kafka_queue_poll(queue, patience.as_millis() as i32);
        let topic = if event.is_null() { Err(Code::OperationTimedOut) } else { read(event) };
        sys::rd_kafka_event_destroy(event);
        sys::rd_kafka_queue_destroy(queue);
        topic
    }
}

/// # Safety
///
/// `event` is a live reply to `rd_kafka_DescribeTopics`. It owns everything that is read here.
unsafe fn read(event: *mut sys::rd_kafka_event_t) -> Result<Topic, Code> {
    let check = |code: Code| if code == Code::NoError { Ok(()) } else { Err(code) };
    // SAFETY: by the contract above. The array is read only if it has an element; the error may be null.
    unsafe {
        check(sys::rd_kafka_event_error(event).into())?;
        let (mut topics, mut partitions) = (0, 0);
        let result = sys::rd_kafka_event_DescribeTopics_result(event);
        let descriptions = sys::rd_kafka_DescribeTopics_result_topics(result, &mut topics);
        if topics == 0 {
            return Err(Code::UnknownTopicOrPartition);
        }
        let topic = *descriptions;
        check(sys::rd_kafka_error_code(sys::rd_kafka_TopicDescription_error(topic)).into())?;
        sys::rd_kafka_TopicDescription_partitions(topic, &mut partitions);
        let id = sys::rd_kafka_Uuid_base64str(sys::rd_kafka_TopicDescription_topic_id(topic));
        if id.is_null() {
            return Err(Code::BadMessage);
        }
        Ok(Topic { id: CStr::from_ptr(id).to_string_lossy().into_owned(), partitions })
    }
}
