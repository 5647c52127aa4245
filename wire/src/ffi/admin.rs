//! Requests about topics. rdkafka has no call for a topic's id or for changing one setting, and drops the reasons
//! that brokers give.

use std::collections::BTreeMap;
use std::ffi::{CStr, CString, c_char};
use std::time::Duration;
use std::{ptr, slice};

use rdkafka::bindings as sys;
use rdkafka::client::NativeClient;
use rdkafka::error::RDKafkaErrorCode as Code;

use crate::PATIENCE;

/// A topic as the cluster has it now.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Topic {
    /// Kafka's id of the topic. One that is deleted and created again gets another.
    pub id: String,
    /// The number of its partitions.
    pub partitions: usize,
}

/// Why a request failed, in the broker's words if it has any.
#[derive(Debug)]
pub(crate) struct AdminError {
    pub code: Code,
    pub reason: String,
}

pub(crate) struct NewTopic<'a> {
    pub name: &'a str,
    pub partitions: usize,
    /// -1 leaves it to the broker.
    pub replicas: i32,
    pub settings: BTreeMap<&'a str, &'a str>,
}

/// Something that has settings.
#[derive(Clone, Copy)]
pub(crate) enum Resource<'a> {
    Topic(&'a str),
    Broker(i32),
}

pub(crate) struct Setting {
    pub value: String,
    /// Whether it is set on the topic itself, and not inherited from the broker.
    pub is_own: bool,
}

pub(crate) type Settings = BTreeMap<String, Setting>;

pub(crate) fn describe(client: &NativeClient, name: &str, patience: Duration) -> Result<Topic, AdminError> {
    let name = c_string(name)?;
    // SAFETY: librdkafka copies the collection before it returns. All that is read belongs to the reply.
    unsafe {
        let reply = Reply::to(client, patience, |queue| {
            let names = sys::rd_kafka_TopicCollection_of_topic_names([name.as_ptr()].as_mut_ptr(), 1);
            sys::rd_kafka_DescribeTopics(client.ptr(), names, ptr::null(), queue);
            sys::rd_kafka_TopicCollection_destroy(names);
        })?;
        let result = sys::rd_kafka_event_DescribeTopics_result(reply.0);
        let topics = array(|count| sys::rd_kafka_DescribeTopics_result_topics(result, count));
        let &topic = topics.first().ok_or(Code::UnknownTopicOrPartition)?;
        check(sys::rd_kafka_error_code(sys::rd_kafka_TopicDescription_error(topic)), ptr::null())?;
        let partitions = array(|count| sys::rd_kafka_TopicDescription_partitions(topic, count)).len();
        let id = text(sys::rd_kafka_Uuid_base64str(sys::rd_kafka_TopicDescription_topic_id(topic)));
        Ok(Topic { id: id.ok_or(Code::BadMessage)?, partitions })
    }
}

/// Returns those that could not be created, by name.
pub(crate) fn create(
    client: &NativeClient,
    topics: &[NewTopic<'_>],
) -> Result<Vec<(String, AdminError)>, AdminError> {
    let mut requests = Owned(Vec::new(), sys::rd_kafka_NewTopic_destroy);
    // SAFETY: librdkafka copies the strings and the requests, and writes no error into a buffer of length 0. All
    // that is read belongs to the reply.
    unsafe {
        for NewTopic { name, partitions, replicas, settings } in topics {
            let (name, partitions) = (c_string(name)?, *partitions as i32);
            let request = requests.keep(sys::rd_kafka_NewTopic_new(
                name.as_ptr(),
                partitions,
                *replicas,
                ptr::null_mut(),
                0,
            ))?;
            for (key, value) in settings {
                let (key, value) = (c_string(key)?, c_string(value)?);
                check(sys::rd_kafka_NewTopic_set_config(request, key.as_ptr(), value.as_ptr()), ptr::null())?;
            }
        }
        let reply = Reply::to(client, PATIENCE, |queue| {
            sys::rd_kafka_CreateTopics(
                client.ptr(),
                requests.0.as_mut_ptr(),
                topics.len(),
                ptr::null(),
                queue,
            );
        })?;
        let result = sys::rd_kafka_event_CreateTopics_result(reply.0);
        let failure = |&topic: &*const sys::rd_kafka_topic_result_t| {
            let reason = sys::rd_kafka_topic_result_error_string(topic);
            let failure = check(sys::rd_kafka_topic_result_error(topic), reason).err()?;
            Some((text(sys::rd_kafka_topic_result_name(topic)).unwrap_or_default(), failure))
        };
        Ok(array(|count| sys::rd_kafka_CreateTopics_result_topics(result, count))
            .iter()
            .filter_map(failure)
            .collect())
    }
}

pub(crate) fn settings(client: &NativeClient, resource: Resource<'_>) -> Result<Settings, AdminError> {
    let mut request = resource.request()?;
    // SAFETY: librdkafka copies the request. All that is read belongs to the reply.
    unsafe {
        let reply = Reply::to(client, PATIENCE, |queue| {
            sys::rd_kafka_DescribeConfigs(client.ptr(), request.0.as_mut_ptr(), 1, ptr::null(), queue);
        })?;
        let result = sys::rd_kafka_event_DescribeConfigs_result(reply.0);
        let resource = only(array(|count| sys::rd_kafka_DescribeConfigs_result_resources(result, count)))?;
        let setting = |&entry: &*const sys::rd_kafka_ConfigEntry_t| {
            let is_own = sys::rd_kafka_ConfigEntry_source(entry)
                == sys::rd_kafka_ConfigSource_t::RD_KAFKA_CONFIG_SOURCE_DYNAMIC_TOPIC_CONFIG;
            let value = text(sys::rd_kafka_ConfigEntry_value(entry))?;
            Some((text(sys::rd_kafka_ConfigEntry_name(entry))?, Setting { value, is_own }))
        };
        Ok(array(|count| sys::rd_kafka_ConfigResource_configs(resource, count))
            .iter()
            .filter_map(setting)
            .collect())
    }
}

/// Changes these settings of a topic, and no others.
pub(crate) fn alter(client: &NativeClient, topic: &str, settings: &[(&str, &str)]) -> Result<(), AdminError> {
    let mut request = Resource::Topic(topic).request()?;
    // SAFETY: librdkafka copies the strings and the request. All that is read belongs to the reply.
    unsafe {
        for (key, value) in settings {
            let (key, value) = (c_string(key)?, c_string(value)?);
            let set = sys::rd_kafka_AlterConfigOpType_t::RD_KAFKA_ALTER_CONFIG_OP_TYPE_SET;
            let error = sys::rd_kafka_ConfigResource_add_incremental_config(
                request.0[0],
                key.as_ptr(),
                set,
                value.as_ptr(),
            );
            if !error.is_null() {
                sys::rd_kafka_error_destroy(error);
                return Err(Code::InvalidArgument.into());
            }
        }
        let reply = Reply::to(client, PATIENCE, |queue| {
            sys::rd_kafka_IncrementalAlterConfigs(
                client.ptr(),
                request.0.as_mut_ptr(),
                1,
                ptr::null(),
                queue,
            );
        })?;
        let result = sys::rd_kafka_event_IncrementalAlterConfigs_result(reply.0);
        only(array(|count| sys::rd_kafka_IncrementalAlterConfigs_result_resources(result, count))).map(drop)
    }
}

impl Resource<'_> {
    fn request(self) -> Result<Owned<sys::rd_kafka_ConfigResource_t>, AdminError> {
        let (kind, name) = match self {
            Self::Topic(name) => (sys::rd_kafka_ResourceType_t::RD_KAFKA_RESOURCE_TOPIC, c_string(name)?),
            Self::Broker(id) => {
                (sys::rd_kafka_ResourceType_t::RD_KAFKA_RESOURCE_BROKER, c_string(&id.to_string())?)
            }
        };
        let mut request = Owned(Vec::new(), sys::rd_kafka_ConfigResource_destroy);
        // SAFETY: librdkafka copies the name.
        request.keep(unsafe { sys::rd_kafka_ConfigResource_new(kind, name.as_ptr()) })?;
        Ok(request)
    }
}

/// Objects that librdkafka has just made, and the function that destroys one.
struct Owned<T>(Vec<*mut T>, unsafe extern "C" fn(*mut T));

impl<T> Owned<T> {
    fn keep(&mut self, object: *mut T) -> Result<*mut T, AdminError> {
        if object.is_null() {
            return Err(Code::InvalidArgument.into());
        }
        self.0.push(object);
        Ok(object)
    }
}

impl<T> Drop for Owned<T> {
    fn drop(&mut self) {
        // SAFETY: each is live, and is not used again.
        self.0.iter().for_each(|&object| unsafe { (self.1)(object) });
    }
}

/// A live event.
pub(super) struct Reply(pub(super) *mut sys::rd_kafka_event_t);

impl Reply {
    /// Waits for the answer that `send` has asked to be put on the queue.
    pub(super) fn to(
        client: &NativeClient,
        patience: Duration,
        send: impl FnOnce(*mut sys::rd_kafka_queue_t),
    ) -> Result<Self, AdminError> {
        // SAFETY: the queue is destroyed after its last use. A reply that comes late finds it disabled, and
        // librdkafka discards it.
        unsafe {
            let queue = sys::rd_kafka_queue_new(client.ptr());
            send(queue);
            let event = sys::rd_kafka_queue_poll(queue, patience.as_millis() as i32);
            sys::rd_kafka_queue_destroy(queue);
            if event.is_null() {
                return Err(Code::OperationTimedOut.into());
            }
            let reply = Self(event);
            check(sys::rd_kafka_event_error(event), sys::rd_kafka_event_error_string(event))?;
            Ok(reply)
        }
    }
}

impl Drop for Reply {
    fn drop(&mut self) {
        // SAFETY: the event is ours, and is not used again.
        unsafe { sys::rd_kafka_event_destroy(self.0) }
    }
}

impl From<Code> for AdminError {
    fn from(code: Code) -> Self {
        Self { code, reason: code.to_string() }
    }
}

pub(super) fn c_string(text: &str) -> Result<CString, AdminError> {
    CString::new(text).map_err(|_| Code::InvalidArgument.into())
}

/// # Safety
///
/// `reason` is null or a live C string.
pub(super) unsafe fn check(error: sys::rd_kafka_resp_err_t, reason: *const c_char) -> Result<(), AdminError> {
    // SAFETY: by the contract above.
    match (error.into(), unsafe { text(reason) }) {
        (Code::NoError, _) => Ok(()),
        (code, Some(reason)) if !reason.is_empty() => {
            Err(AdminError { code, reason: taxi_trip::text::printable(reason.trim_end_matches('.')).into() })
        }
        (code, _) => Err(code.into()),
    }
}

/// # Safety
///
/// `resources` belong to a live reply.
unsafe fn only(
    resources: &[*const sys::rd_kafka_ConfigResource_t],
) -> Result<*const sys::rd_kafka_ConfigResource_t, AdminError> {
    let &resource = resources.first().ok_or(Code::BadMessage)?;
    // SAFETY: by the contract above.
    unsafe {
        check(
            sys::rd_kafka_ConfigResource_error(resource),
            sys::rd_kafka_ConfigResource_error_string(resource),
        )
    }
    .map(|()| resource)
}

/// # Safety
///
/// `get` returns null, or as many elements as it says, which stay as they are for `'a`.
pub(super) unsafe fn array<'a, T>(get: impl FnOnce(*mut usize) -> *mut T) -> &'a [T] {
    let mut count = 0;
    let start = get(&mut count);
    // SAFETY: by the contract above.
    if start.is_null() { &[] } else { unsafe { slice::from_raw_parts(start, count) } }
}

/// # Safety
///
/// `text` is null or a live C string.
pub(super) unsafe fn text(text: *const c_char) -> Option<String> {
    // SAFETY: by the contract above.
    (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) }.to_string_lossy().into_owned())
}
