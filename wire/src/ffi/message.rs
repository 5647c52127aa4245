use std::ffi::{CString, c_void};
use std::{ptr, slice};

use rdkafka::bindings as sys;
use rdkafka::message::BorrowedMessage;
use rdkafka::types::RDKafkaRespErr::RD_KAFKA_RESP_ERR_NO_ERROR as NO_ERROR;

/// A record that librdkafka has fetched.
// Invariant: the message is librdkafka's, so its key, value and headers live as long as it does.
#[derive(Clone, Copy)]
pub struct Fetched<'a>(pub(super) &'a sys::rd_kafka_message_t);

impl<'a> From<&'a BorrowedMessage<'_>> for Fetched<'a> {
    fn from(message: &'a BorrowedMessage<'_>) -> Self {
        // SAFETY: a `BorrowedMessage` keeps its message alive.
        Self(unsafe { &*message.ptr() })
    }
}

impl<'a> Fetched<'a> {
    /// Its offset.
    #[inline]
    pub fn offset(self) -> i64 {
        self.0.offset
    }

    /// Its key.
    #[inline]
    pub fn key(self) -> Option<&'a [u8]> {
        // SAFETY: by the invariant.
        unsafe { bytes(self.0.key, self.0.key_len) }
    }

    /// Its value.
    #[inline]
    pub fn value(self) -> Option<&'a [u8]> {
        // SAFETY: by the invariant.
        unsafe { bytes(self.0.payload, self.0.len) }
    }

    /// The value of a header. rdkafka's own lookup panics on anyone's header whose name is not UTF-8.
    pub fn header(self, name: &str) -> Option<&'a [u8]> {
        let name = CString::new(name).ok()?;
        let (mut headers, mut value, mut length) = (ptr::null_mut(), ptr::null(), 0);
        // SAFETY: by the invariant. `headers` is used only once it has been set, and `value` stays null if not found.
        unsafe {
            if sys::rd_kafka_message_headers(self.0, &mut headers) == NO_ERROR {
                sys::rd_kafka_header_get_last(headers, name.as_ptr(), &mut value, &mut length);
            }
            bytes(value, length)
        }
    }
}

/// # Safety
///
/// `start` is null, or points to `length` bytes that do not change for `'a`.
#[inline]
unsafe fn bytes<'a>(start: *const c_void, length: usize) -> Option<&'a [u8]> {
    // SAFETY: by the contract above.
    (!start.is_null()).then(|| unsafe { slice::from_raw_parts(start.cast(), length) })
}
