"""Asking an outside service for JSON, with bounded and visible retries."""

from __future__ import annotations

import json
import logging
import re
import time
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any
from urllib.parse import urlsplit

import requests
import urllib3

from arcwing import limits
from arcwing.errors import ServiceError

logger = logging.getLogger(__name__)

BUSY = (429, 502, 503, 504)
FIRST_WAIT_S = 2.0
LONGEST_WAIT_S = 60.0


def host_of(url: str) -> str:
    """The server of an address, without any password or key that the address holds."""
    return urlsplit(url).netloc.rpartition("@")[2]


def ask(
    method: str, url: str, fields: Mapping[str, str], *, timeout_s: float, retries: int
) -> tuple[bytes, Any]:
    """Return a reply as it came and as parsed. Anything but whole JSON is a ServiceError."""
    host = host_of(url)
    for attempt in range(retries + 1):
        reply, body = _request(method, url, fields, timeout_s)
        if reply.status_code not in BUSY or attempt == retries:
            break
        wait_s = _wait_s(reply, attempt)
        logger.warning(
            "%s is busy (HTTP %d); retry %d of %d in %g s",
            *(host, reply.status_code, attempt + 1, retries, wait_s),
        )
        time.sleep(wait_s)
    if reply.status_code in BUSY:
        raise ServiceError(f"{host} is busy (HTTP {reply.status_code}) after {retries} retries")
    if reply.status_code != 200:
        raise ServiceError(f"{host} answered HTTP {reply.status_code}: {_gist(body)}")
    try:
        return body, json.loads(body)
    except (ValueError, RecursionError):
        if body.lstrip()[:1] in (b"{", b"[", b""):
            raise ServiceError(f"the reply of {host} is cut off after {len(body)} bytes") from None
        raise ServiceError(f"{host} sent a page in place of data: {_gist(body)}") from None


def _request(
    method: str, url: str, fields: Mapping[str, str], timeout_s: float
) -> tuple[requests.Response, bytes]:
    host, deadline, body = host_of(url), time.monotonic() + timeout_s, bytearray()
    try:
        with requests.request(
            method,
            url,
            params=fields if method == "GET" else None,
            data=fields if method == "POST" else None,
            headers={"User-Agent": f"arcwing/{version('arcwing')} (drone inspection planner)"},
            timeout=timeout_s,
            stream=True,
        ) as reply:
            # read1 returns what has come, so a trickle cannot outlast the deadline.
            while chunk := reply.raw.read1(1 << 16, decode_content=True):
                body += chunk
                if len(body) > limits.DOWNLOAD_BYTES:
                    most_mb = limits.DOWNLOAD_BYTES // limits.MB
                    raise ServiceError(f"the reply of {host} is larger than {most_mb} MB")
                if time.monotonic() > deadline:
                    raise requests.Timeout
    except (requests.Timeout, urllib3.exceptions.TimeoutError):
        raise ServiceError(f"{host} did not answer within area.timeout ({timeout_s:g} s)") from None
    except requests.RequestException as error:
        raise ServiceError(f"cannot reach {host} ({type(error).__name__})") from error
    except urllib3.exceptions.HTTPError as error:
        raise ServiceError(f"the reply of {host} is cut off after {len(body)} bytes") from error
    return reply, bytes(body)


def _wait_s(reply: requests.Response, attempt: int) -> float:
    asked = reply.headers.get("Retry-After", "")
    return min(float(asked) if asked.isdecimal() else FIRST_WAIT_S * 3**attempt, LONGEST_WAIT_S)


def _gist(body: bytes) -> str:
    words = re.sub(r"<[^<>]*>", " ", body[:5000].decode(errors="replace")).split()
    return repr(" ".join(words)[-200:])
