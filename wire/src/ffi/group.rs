//! Consumer groups. rdkafka asks every broker about a group, and has no call for a member's own id.

use std::ptr;
use std::time::Duration;

use rdkafka::bindings as sys;
use rdkafka::client::NativeClient;
use rdkafka::error::RDKafkaErrorCode as Code;

use super::admin::{AdminError, Reply, array, c_string, check, text};

/// A consumer group as its coordinator has it now.
#[derive(Clone, Debug, Default)]
pub struct Group {
    /// During a rebalance, the coordinator does not say what is assigned to whom.
    pub is_rebalancing: bool,
    /// Those whose sessions have not ended.
    pub members: Vec<GroupMember>,
}

/// A member of a [`Group`].
#[derive(Clone, Debug)]
pub struct GroupMember {
    /// Its `client.id`.
    pub client_id: String,
    /// The id that the coordinator has given it.
    pub member_id: String,
    /// The topics whose first partition it has.
    pub topics: Vec<String>,
}

pub(crate) fn describe(client: &NativeClient, name: &str, patience: Duration) -> Result<Group, AdminError> {
    use sys::rd_kafka_consumer_group_state_t as State;
    let name = c_string(name)?;
    // SAFETY: librdkafka copies the name. All that is read belongs to the reply.
    unsafe {
        let reply = Reply::to(client, patience, |queue| {
            sys::rd_kafka_DescribeConsumerGroups(
                client.ptr(),
                [name.as_ptr()].as_mut_ptr(),
                1,
                ptr::null(),
                queue,
            );
        })?;
        let result = sys::rd_kafka_event_DescribeConsumerGroups_result(reply.0);
        let groups = array(|count| sys::rd_kafka_DescribeConsumerGroups_result_groups(result, count));
        let &group = groups.first().ok_or(Code::BadMessage)?;
        match check(
            sys::rd_kafka_error_code(sys::rd_kafka_ConsumerGroupDescription_error(group)),
            ptr::null(),
        ) {
            Err(AdminError { code: Code::GroupIdNotFound, .. }) => return Ok(Group::default()),
            outcome => outcome?,
        }
        let member = |index| {
            let member = sys::rd_kafka_ConsumerGroupDescription_member(group, index);
            let assigned =
                sys::rd_kafka_MemberAssignment_partitions(sys::rd_kafka_MemberDescription_assignment(member));
            let partitions = assigned.as_ref().map_or(&[][..], |list| {
                array(|count| {
                    *count = list.cnt as usize;
                    list.elems
                })
            });
            let firsts = partitions.iter().filter(|partition| partition.partition == 0);
            GroupMember {
                client_id: text(sys::rd_kafka_MemberDescription_client_id(member)).unwrap_or_default(),
                member_id: text(sys::rd_kafka_MemberDescription_consumer_id(member)).unwrap_or_default(),
                topics: firsts.filter_map(|partition| text(partition.topic)).collect(),
            }
        };
        Ok(Group {
            is_rebalancing: matches!(
                sys::rd_kafka_ConsumerGroupDescription_state(group),
                State::RD_KAFKA_CONSUMER_GROUP_STATE_PREPARING_REBALANCE
                    | State::RD_KAFKA_CONSUMER_GROUP_STATE_COMPLETING_REBALANCE
            ),
            members: (0..sys::rd_kafka_ConsumerGroupDescription_member_count(group)).map(member).collect(),
        })
    }
}

/// The id that a consumer has in its group. It is empty until it has joined, and another after each expulsion.
pub fn member_id(client: &NativeClient) -> String {
    // SAFETY: the text is ours, and is freed after its last use.
    unsafe {
        let id = sys::rd_kafka_memberid(client.ptr());
        let copy = text(id).unwrap_or_default();
        sys::rd_kafka_mem_free(client.ptr(), id.cast());
        copy
    }
}
