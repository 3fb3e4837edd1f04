"""Keeps every test on this machine, and runs the demo once for all."""

from __future__ import annotations

import ipaddress
import os
import socket

import pytest

# Subprocesses inherit these. A proxy would carry even a request for 127.0.0.1 away.
os.environ.update(DVC_NO_ANALYTICS="1", NO_PROXY="*", no_proxy="*")
os.environ.pop("ARCWING_LOG_FORMAT", None)


def _require_loopback(host):
    name = host.decode() if isinstance(host, bytes) else host
    if name in (None, "", "localhost"):
        return
    try:
        address = ipaddress.ip_address(name)
    except ValueError:
        address = None
    if not address or not (address.is_loopback or address.is_unspecified):
        pytest.fail(f"a test tried to reach {name}; serve it from 127.0.0.1")


@pytest.fixture(autouse=True, scope="session")
def _loopback_only():
    def guard_connection(original):
        def connect(self, address):
            if self.family in (socket.AF_INET, socket.AF_INET6):
                _require_loopback(address[0])
            return original(self, address)

        return connect

    look_up = socket.getaddrinfo

    def getaddrinfo(host, *arguments, **options):
        _require_loopback(host)
        return look_up(host, *arguments, **options)

    with pytest.MonkeyPatch.context() as patch:
        for name in ("connect", "connect_ex"):
            patch.setattr(socket.socket, name, guard_connection(getattr(socket.socket, name)))
        patch.setattr(socket, "getaddrinfo", getaddrinfo)
        yield


@pytest.fixture(scope="session")
def demo_run(tmp_path_factory):
    """The folder that the demo writes. Tests only read it."""
    import arcwing
    from arcwing.cli.pipeline import DEMO

    folder = tmp_path_factory.mktemp("demo")
    arcwing.run(DEMO, folder)
    return folder
