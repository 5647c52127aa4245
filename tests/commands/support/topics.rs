//! Looks at a sandbox's topics, and writes to them as other producers do.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::time::Duration;

use rdkafka::ClientConfig;
use rdkafka::producer::{BaseProducer, BaseRecord, Producer};
use serde_json::Value;
use taxi_wire::{Cluster, Connection, Consumer, Error, Record, Retention};

use super::{Sandbox, assert_same, job};

const LOGS: [&str; 7] =
    ["top-routes", "saturation", "profitable-areas", "return-trips", "nearby-dropoffs", "late", "rejected"];
const TABLES: [&str; 4] = ["overall-routes", "congestion", "hot-zones", "hot-cells"];

impl Sandbox {
    /// The first of three parts of so many trips is published, and `expected` has the results of all.
    pub fn with_first_part(trips: u64, options: &str) -> Self {
        let sandbox = Self::with_kafka();
        sandbox.synthetic(trips, options);
        sandbox.run("split -n l/3 -d -a 1 trips.csv part; taxi-producer publish part0 --topic $T --partitions 3 --keep-open");
        sandbox
    }

    /// Runs the job until it has read all that there is.
    pub fn catch_up(&self, options: &str) -> String {
        let mut run = self.start(&job("out", options));
        run.until_it_says("working as job");
        run.until("it has caught up", |_| self.status()["lag"] == 0);
        run.stop()
    }

    pub fn cluster(&self) -> Cluster {
        let mut connection = Connection::default();
        connection.brokers = Some(self.brokers.clone());
        Cluster::connect(&connection).unwrap()
    }

    pub fn create_topic(&self, partitions: usize) {
        self.cluster().ensure(&[(&self.topic, partitions, Retention::Everything)]).unwrap();
    }

    /// Sends values to partitions of the input topic, with no key and no transaction.
    pub fn send<'a>(&self, messages: impl IntoIterator<Item = (i32, Option<&'a [u8]>)>) {
        self.send_to(&self.topic, None, messages);
    }

    /// Sends lines to the input topic, going round so many partitions.
    pub fn send_lines(&self, partitions: i32, lines: impl IntoIterator<Item: AsRef<str>>) {
        let lines: Vec<_> = lines.into_iter().collect();
        self.send((0..partitions).cycle().zip(lines.iter().map(|line| Some(line.as_ref().as_bytes()))));
    }

    pub fn send_to<'a>(
        &self,
        topic: &str,
        key: Option<&str>,
        messages: impl IntoIterator<Item = (i32, Option<&'a [u8]>)>,
    ) {
        let mut config = ClientConfig::new();
        config.set("bootstrap.servers", &self.brokers).set("enable.idempotence", "true");
        let producer: BaseProducer = config.set("queue.buffering.max.messages", "0").create().unwrap();
        for (partition, payload) in messages {
            let record =
                BaseRecord::<str, [u8]> { key, payload, ..BaseRecord::to(topic).partition(partition) };
            producer.send(record).map_err(|(error, _)| error).unwrap();
        }
        producer.flush(Duration::from_secs(120)).unwrap();
    }

    /// The committed records of a topic, if it exists.
    pub fn records(&self, topic: &str) -> Vec<Record> {
        self.records_of(&[topic.to_owned()]).remove(0)
    }

    /// The values in the first partition of the input topic, as any reader of JSON sees them.
    pub fn trips(&self) -> Vec<Value> {
        let values = self.records(&self.topic).into_iter().filter_map(|record| record.value);
        values.map(|value| serde_json::from_slice(&value).unwrap()).collect()
    }

    fn records_of(&self, topics: &[String]) -> Vec<Vec<Record>> {
        let cluster = self.cluster();
        let consumer = Consumer::new(&cluster, "taxitest").unwrap();
        let read = |topic: &String| {
            let mut records = Vec::new();
            if cluster.topic(topic).unwrap().is_some() {
                let keep = |record| {
                    records.push(record);
                    Ok::<_, Error>(ControlFlow::Continue(()))
                };
                consumer.scan(topic, cluster.offsets(topic, 0).unwrap(), keep).unwrap();
            }
            records
        };
        topics.iter().map(read).collect()
    }

    /// What a job's topics say: every record of a log, and the last value of each key of a table.
    pub fn results(&self, job: &str) -> BTreeMap<String, String> {
        let names: Vec<&str> = LOGS.into_iter().chain(TABLES).collect();
        let topics: Vec<String> = names.iter().map(|name| format!("{job}.{name}")).collect();
        let text = |(name, records): (&str, Vec<Record>)| {
            let values: Vec<_> = if LOGS.contains(&name) {
                records.into_iter().map(|record| record.value).collect()
            } else {
                records
                    .into_iter()
                    .map(|record| (record.key, record.value))
                    .collect::<BTreeMap<_, _>>()
                    .into_values()
                    .collect()
            };
            (
                name.to_owned(),
                values.into_iter().flatten().map(|value| String::from_utf8(value).unwrap() + "\n").collect(),
            )
        };
        names.into_iter().zip(self.records_of(&topics)).map(text).collect()
    }

    /// The job's topics and the files in `output` are those of another job that reads the input without a break.
    #[track_caller]
    pub fn assert_as_unbroken(&self, output: &str, options: &str) {
        self.run(&format!("J=$J-unbroken; {} --until-end", job("unbroken", options)));
        assert_same(&self.files(output), &self.files("unbroken"));
        for name in [".topRoutes.counts", ".topRoutes.index"] {
            let bytes = |directory: &str| std::fs::read(self.path(directory).join(name)).ok();
            assert!(bytes(output) == bytes("unbroken"), "{name}");
        }
        assert_same(&self.results(&self.job), &self.results(&format!("{}-unbroken", self.job)));
    }

    /// What `status` says, or null if it has nothing to say yet.
    pub fn status(&self) -> Value {
        serde_json::from_str(&self.stdout("taxi-processor status --job $J --json || echo null")).unwrap()
    }

    /// Deletes all that the partitions of a topic hold, as retention does.
    pub fn expire(&self, topic: &str, partitions: usize) {
        let all: Vec<_> = (0..partitions)
            .map(|at| serde_json::json!({"topic": topic, "partition": at, "offset": -1}))
            .collect();
        self.write("expire.json", &serde_json::json!({"version": 1, "partitions": all}).to_string());
        self.tool("delete-records --offset-json-file expire.json");
    }

    /// The settings that a topic does not inherit from its broker.
    pub fn own_settings(&self, topic: &str) -> Vec<String> {
        let described = self.tool(&format!("configs --describe --topic {topic}"));
        described
            .lines()
            .skip(1)
            .filter_map(|line| Some(line.split_whitespace().next()?.to_owned()))
            .collect()
    }

    /// Runs one of Kafka's own tools, and returns its standard output.
    pub fn tool(&self, command: &str) -> String {
        self.stdout(&format!("kafka tool {command} --bootstrap-server $TAXI_BROKERS"))
    }
}
