"""Test hosts: network namespaces, joined by a bridge in the soak's own namespace."""

import os
import socket
import subprocess
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass
from itertools import count

from .process import Command, Failure, run, within

# Reserved for documentation. No host has a route that leads out of it.
SUBNET = "192.0.2"
BRIDGE = "switch"


@dataclass(frozen=True)
class Host:
    name: str
    address: str
    # The namespace has no name, and lasts as long as this process.
    holder: subprocess.Popen[bytes]

    def inside(self, command: Command) -> Command:
        return ["nsenter", "--net", "--target", self.holder.pid, *command]


class Network:
    def __init__(self) -> None:
        self._addresses = (f"{SUBNET}.{number}" for number in count(1))
        self._cuts = count(1)

    async def start(self) -> None:
        if os.getpid() != 1 or any(name.startswith(("en", "eth", "wl")) for _, name in socket.if_nameindex()):
            raise Failure("this needs namespaces of its own; start it with scripts/soak-spread")
        await run(["ip", "link", "add", BRIDGE, "type", "bridge"])
        await _bring_up([], BRIDGE, next(self._addresses))

    async def add_host(self, name: str) -> Host:
        holder = subprocess.Popen(["unshare", "--net", "sleep", "infinity"])
        ours = os.readlink("/proc/self/ns/net")
        if not await within(30, lambda: os.readlink(f"/proc/{holder.pid}/ns/net") != ours):
            raise Failure(f"{name} got no network namespace")
        host = Host(name, next(self._addresses), holder)
        await run(["ip", "link", "add", name, "type", "veth", "peer", "name", "eth0", "netns", holder.pid])
        await run(["ip", "link", "set", name, "master", BRIDGE, "up"])
        await _bring_up(host.inside([]), "eth0", host.address)
        return host

    @asynccontextmanager
    async def cut(self, host: Host, others: Sequence[Host]) -> AsyncIterator[None]:
        """Packets are dropped where they arrive, so a sender sees only silence. Cuts may overlap."""
        table = f"table ip cut{next(self._cuts)}"
        deaf_to = {host: others} | {other: [host] for other in others}
        for receiver, senders in deaf_to.items():
            drop = f"ip saddr {{ {', '.join(sender.address for sender in senders)} }} drop"
            chain = f"chain input {{ type filter hook input priority 0; {drop}; }}"
            await run(receiver.inside(["nft", f"{table} {{ {chain}; }}"]))
        yield
        for receiver in deaf_to:
            await run(receiver.inside(["nft", f"delete {table}"]))


async def _bring_up(inside: Command, link: str, address: str) -> None:
    await run([*inside, "ip", "address", "add", f"{address}/24", "dev", link])
    await run([*inside, "ip", "link", "set", link, "up"])
    await run([*inside, "ip", "link", "set", "lo", "up"])
