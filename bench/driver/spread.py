"""A job of heavy queries that is spread over members: what each one pays, and the read that all must do."""

import filecmp
import re
import shutil
import time
from collections.abc import Mapping
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from . import answers
from .bench import Bench, Contestant
from .broker import WORKING, Broker
from .data import MONTH_WITH_POINTS, Trips
from .files import file_run
from .process import Command, Failure, Process, Sample, Share, measure, run
from .programs import SQL

VIEWS = SQL / "heavy-views.sql"
BUILT_IN = ["profitable-areas", "return-trips"]
TASKS = [*BUILT_IN, *re.findall(r"CREATE MATERIALIZED VIEW (\w+)", VIEWS.read_text())]
QUERIES: Command = ["--queries", ",".join(BUILT_IN), "--sql", VIEWS]
MEMBERS = [1, 2, 4]
# Longer than a cooperative rebalance pauses between taking tasks away and handing them out.
SETTLED_SECONDS = 3


def heavy_job(bench: Bench) -> None:
    trips = MONTH_WITH_POINTS.scaled(max(bench.scale / 4, 0.01))
    expected = bench.work / "spread"
    shutil.rmtree(expected, ignore_errors=True)
    run([*file_run(bench.data.file(trips), expected), *QUERIES])
    bench.referees[trips].check("a run over the file", answers.from_csv_files(expected, TASKS))

    group = partial(_group, bench, trips, expected)
    settings = {"one process, without `--spread`": partial(group, 1, False)}
    settings |= {f"{count} member{'s' * (count > 1)}": partial(group, count, True) for count in MEMBERS}
    contestants = [Contestant(trips.count, {name: settings[name]}) for name in settings]
    work = f"`--spread`, {len(TASKS)} heavy queries, during a `publish --all-columns`"
    bench.race(work, contestants, ["most CPU of one (s)", "CPU of all (s)"], once=True)
    shutil.rmtree(expected)
    _read_alone(bench, MONTH_WITH_POINTS.scaled(bench.scale))


def _group(bench: Bench, trips: Trips, expected: Path, count: int, spread: bool, scratch: Path) -> Sample:
    broker = bench.broker
    job = broker.new_name("spread")
    topic = broker.create(f"{job}.trips")
    with ExitStack() as running:
        members = {}
        for name in (f"member-{number}" for number in range(count)):
            flags = ["--spread", "-X", f"group.instance.id={name}"] if spread else []
            command = [*broker.process(topic, job, scratch / name), *QUERIES, *flags]
            members[name] = running.enter_context(Process(command))
        for member in members.values():
            member.wait_for_log(WORKING)
        tasks = _settle(broker, job, members) if spread else dict.fromkeys(members, TASKS)
        takeovers = _takeovers(members)

        started = time.perf_counter()
        run([*broker.publish(bench.data.file(trips), topic), "--all-columns"])
        for name, member in members.items():
            is_whole = partial(_has_files, scratch / name, expected)
            member.wait_until(is_whole, "write the files of a run over the file", pause=0.1)
        seconds = time.perf_counter() - started

        if _takeovers(members) != takeovers:
            logs = "".join(f"{name}:\n{member.log()[-1000:]}" for name, member in members.items())
            raise Failure(f"the group did not stay as it had settled:\n{logs}")
        # A member that left in good order would hand its tasks, and their memory, to the others.
        ends = {name: member.cut_short() for name, member in members.items()}
    broker.tool("topics", "--delete", "--topic", rf"{job}\..*")

    shares = [Share(tasks[name], end.figures["cpu_seconds"], end.peak_mb or 0) for name, end in ends.items()]
    cpu = [share.cpu_seconds for share in shares]
    figures = {"most CPU of one (s)": max(cpu), "CPU of all (s)": sum(cpu)}
    return Sample(seconds, max(share.peak_mb for share in shares), figures, shares)


def _settle(broker: Broker, job: str, members: Mapping[str, Process]) -> dict[str, list[str]]:
    """Each member's tasks, once all are handed out and have stopped moving."""
    tasks: dict[str, list[str]] = {}
    since = time.perf_counter()

    def is_settled() -> bool:
        nonlocal tasks, since
        owners = {task["query"]: task["owner"] for task in broker.status(job)["tasks"]}
        now = {name: [task for task in TASKS if owners.get(task) == name] for name in members}
        if now != tasks or not all(now.values()) or sum(map(len, now.values())) < len(TASKS):
            tasks, since = now, time.perf_counter()
        return time.perf_counter() - since >= SETTLED_SECONDS

    next(iter(members.values())).wait_until(is_settled, "settle in its group", pause=0.5)
    return tasks


def _takeovers(members: Mapping[str, Process]) -> int:
    return sum(member.log().count(WORKING) for member in members.values())


def _has_files(output: Path, expected: Path) -> bool:
    """Cheap while a file is still short, since sizes are compared first."""
    names = [answers.file_name(task) for task in TASKS]
    return filecmp.cmpfiles(output, expected, names, shallow=False)[0] == names


def _read_alone(bench: Bench, trips: Trips) -> None:
    """Every member reads every trip, so no number of members makes a job faster than this."""
    broker, file, referee = bench.broker, bench.data.file(trips), bench.referees[trips]
    topic, query = broker.new_name("trips"), ["--queries", "congestion"]
    run([*broker.publish(file, topic), "--all-columns"])

    def read(scratch: Path) -> Sample:
        member = broker.process(topic, broker.new_name("reader"), scratch / "member")
        sample = measure([*member, *query, "--spread", "--until-end"])
        run([*file_run(file, scratch / "file"), *query])
        referee.check("a run over the file", answers.from_csv_files(scratch / "file", ["congestion"]))
        referee.check("a member", answers.from_csv_files(scratch / "member", ["congestion"]))
        sample.figures["CPU (s)"] = sample.figures["cpu_seconds"]
        sample.figures["trips a second"] = trips.count / sample.seconds
        return sample

    contestant = Contestant(trips.count, {"1 member, `congestion` alone": read})
    bench.race("`--spread`, reading a topic with all columns", [contestant], ["CPU (s)", "trips a second"])
