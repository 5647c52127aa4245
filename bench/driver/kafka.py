"""Throughput on Kafka: publishing, and the default queries from a topic to topics, exactly once."""

import json
from functools import partial
from pathlib import Path

from . import answers
from .answers import DEFAULT_QUERIES
from .bench import OURS, Bench, Contestant
from .data import MONTH_2022, Trips
from .process import Command, Failure, Sample, measure, run
from .programs import java, rust


def publish(bench: Bench) -> None:
    trips = MONTH_2022.scaled(bench.scale)
    broker, file = bench.broker, bench.data.file(trips)
    # Publishing once beforehand also warms up the broker's JVM.
    payloads = broker.dump(broker.topic_with(file), bench.work / "payloads.tsv")

    def ours(_: Path) -> Sample:
        topic = broker.new_name("trips")
        sample = measure(broker.publish(file, topic))
        _consume(bench, trips, topic)
        return sample

    def bare(_: Path) -> Sample:
        topic = broker.new_name("bare")
        sent = json.loads(run([rust("taxi-bench"), "produce", broker.address, topic, payloads])[1])
        _consume(bench, trips, topic)
        return Sample(sent["seconds"])

    work = "`publish`, 2022 month, CSV"
    runs = {OURS: ours, "floor: bare producer, from memory": bare}
    try:
        us, floor = bench.race(work, [Contestant(trips.count, {name: runs[name]}) for name in runs])
    finally:
        payloads.unlink()
    bench.results.at_least(work, "speed against the bare producer", floor.seconds / us.seconds, 0.7, "{:.0%}")


def process(bench: Bench) -> None:
    trips = MONTH_2022.scaled(bench.scale)
    broker, referee = bench.broker, bench.referees[trips]
    topic = broker.topic_with(bench.data.file(trips))

    def ours(scratch: Path) -> Sample:
        sample = measure([*broker.process(topic, broker.new_name("ours"), scratch), "--until-end"])
        referee.check(f"{OURS} on Kafka", answers.from_csv_files(scratch, DEFAULT_QUERIES))
        return sample

    def peer(engine: str, extra: Command, parallelism: int, scratch: Path) -> Sample:
        job = broker.new_name(engine)
        sample = measure(
            [*java(engine, "FromKafka"), parallelism, scratch, broker.address, topic, job, *extra]
        )
        for query in DEFAULT_QUERIES:
            dump = broker.dump(f"{job}.{query}", scratch / f"{query}.tsv")
            referee.check(f"{engine} on Kafka", {query: answers.from_dump(query, dump)})
        return sample

    contestants = [
        Contestant(trips.count, {f"{OURS}, also writing CSV": ours}),
        Contestant(trips.count, {"floor: bare consumer": lambda _: _consume(bench, trips, topic)}),
    ]
    if bench.with_peers:
        flink, streams = partial(peer, "flink", []), partial(peer, "streams", [trips.count])
        for name, engine in {"Flink": flink, "Kafka Streams": streams}.items():
            settings = {f"{name}, parallelism {n}": partial(engine, n) for n in (1, 2)}
            contestants.append(Contestant(trips.count, settings))

    work = "Default queries, Kafka to topics, exactly once"
    us, floor, *peers = bench.race(work, contestants)
    if peers:
        fastest = min(entry.seconds for entry in peers)
        bench.results.at_least(work, "speed against the faster peer", fastest / us.seconds, 5)
    bench.results.at_least(work, "speed against the bare consumer", floor.seconds / us.seconds, 0.6, "{:.0%}")


def _consume(bench: Bench, trips: Trips, topic: str) -> Sample:
    sample, output = run([rust("taxi-bench"), "consume", bench.broker.address, topic])
    if (records := json.loads(output)["records"]) != trips.count:
        raise Failure(f"{topic} holds {records} trips, not {trips.count}")
    return Sample(sample.seconds)
