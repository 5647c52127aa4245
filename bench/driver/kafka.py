"""Throughput on Kafka: publishing, and the default queries from a topic to topics, exactly once."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from threading import Thread

from . import answers
from .answers import DEFAULT_QUERIES, Referee
from .bench import OURS, Bench, Contestant, java_peer
from .data import MONTH_2022, Trips
from .process import Command, Failure, Sample, measure, run
from .programs import java, rust
from .results import Entry

PARTITIONS = 12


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


def one_partition(bench: Bench) -> None:
    trips = MONTH_2022.scaled(bench.scale)
    referee = bench.referees[trips]

    def topic(trips: Trips) -> str:
        return bench.broker.topic_with(bench.data.file(trips))

    contestants = [_ours(bench, trips, topic(trips), referee), _floor(bench, trips, topic(trips))]
    if bench.with_peers:
        contestants.append(_peer(bench, "Flink", trips, topic, referee, lambda _: 1))
        contestants.append(_peer(bench, "Kafka Streams", trips, topic, referee, lambda trips: trips.count))
    work = "Default queries, Kafka to topics, our own records in one partition"
    us, floor, *peers = bench.race(work, contestants)
    _judge_against_floor(bench, work, us, floor)
    for peer in peers:
        bench.results.faster(work, us, peer, 5)


def twelve_partitions(bench: Bench) -> None:
    trips, broker = MONTH_2022.scaled(bench.scale), bench.broker
    own = broker.topic_with(bench.data.file(trips), partitions=PARTITIONS)
    # Equal dropoffs go by partition here, and not by their place in the file.
    referee = Referee()

    @cache
    def replayed(kind: str, trips: Trips) -> tuple[str, str]:
        """The topic, and its schema."""
        topic = broker.create(kind.lower(), PARTITIONS)
        replay: Command = [rust("taxi-bench"), "replay", broker.address, topic, bench.data.sorted_csv(trips)]
        return topic, run([*replay, "--partitions", PARTITIONS, *["--avro"] * (kind == "Avro")])[1]

    def topic(kind: str, trips: Trips) -> str:
        return replayed(kind, trips)[0]

    work = f"Default queries, Kafka to topics, our own records in {PARTITIONS} partitions"
    at_home, floor = bench.race(
        work, [_ours(bench, trips, own, bench.referees[trips]), _floor(bench, trips, own)]
    )
    _judge_against_floor(bench, work, at_home, floor)

    for kind in ("JSON", "Avro"):
        theirs, schema = replayed(kind, trips)
        with _registry(schema) as url:
            options = ["--schema-registry", url] if kind == "Avro" else []
            contestants = [_ours(bench, trips, theirs, referee, options), _floor(bench, trips, theirs)]
            if bench.with_peers:
                contestants.append(
                    _peer(bench, "Flink", trips, partial(topic, kind), referee, lambda _: PARTITIONS)
                )
            work = f"Default queries, Kafka to topics, another producer's {kind} in {PARTITIONS} partitions"
            us, _, *peers = bench.race(work, contestants)
        if kind == "JSON":
            share = at_home.seconds / us.seconds
            bench.results.at_least(work, "speed against our own records", share, 0.6, "{:.0%}")
            for peer in peers:
                bench.results.faster(work, us, peer, 6)


def _ours(bench: Bench, trips: Trips, topic: str, referee: Referee, options: Command = ()) -> Contestant:
    def process(scratch: Path) -> Sample:
        job = bench.broker.new_name("ours")
        sample = measure([*bench.broker.process(topic, job, scratch), "--until-end", *options])
        referee.check(f"{OURS} on {topic}", answers.from_csv_files(scratch, DEFAULT_QUERIES))
        return sample

    return Contestant(trips.count, {f"{OURS}, also writing CSV": process})


def _floor(bench: Bench, trips: Trips, topic: str) -> Contestant:
    return Contestant(trips.count, {"floor: bare consumer": lambda _: _consume(bench, trips, topic)})


def _peer(
    bench: Bench,
    name: str,
    trips: Trips,
    topic: Callable[[Trips], str],
    referee: Referee,
    last_argument: Callable[[Trips], int],
) -> Contestant:
    broker, engine, job = bench.broker, name.split()[-1].lower(), ""

    def process(trips: Trips, parallelism: int, scratch: Path) -> Sample:
        nonlocal job
        job = broker.new_name(engine)
        source = [broker.address, topic(trips), job]
        return measure([*java(engine, "FromKafka"), parallelism, scratch, *source, last_argument(trips)])

    def check(scratch: Path) -> None:
        for query in DEFAULT_QUERIES:
            dump = broker.dump(f"{job}.{query}", scratch / f"{query}.tsv")
            referee.check(f"{name} on Kafka", {query: answers.from_dump(query, dump)})

    return java_peer(name, trips, process, check)


def _judge_against_floor(bench: Bench, work: str, us: Entry, floor: Entry) -> None:
    bench.results.at_least(
        work, "speed against the bare consumer", floor.seconds / us.seconds, 0.85, "{:.0%}"
    )


@contextmanager
def _registry(schema: str) -> Iterator[str]:
    """Stands in for a Schema Registry that has this one schema."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            self.send_response(200)
            self.end_headers()
            self.wfile.write(json.dumps({"schema": schema}).encode())

        def log_message(self, *_: object) -> None:
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        Thread(target=server.serve_forever).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def _consume(bench: Bench, trips: Trips, topic: str) -> Sample:
    sample, output = run([rust("taxi-bench"), "consume", bench.broker.address, topic])
    if (records := json.loads(output)["records"]) != trips.count:
        raise Failure(f"{topic} holds {records} trips, not {trips.count}")
    return Sample(sample.seconds)
