"""Asking an outside service for JSON, with bounded and visible retries."""

from __future__ import annotations

import html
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
# The public Overpass server blocks those who ask again sooner after a 429.
RATE_LIMIT_WAIT_S = 30.0
# It also refuses a query that it has had three times.
MOST_RETRIES = 2
LONGEST_ASKED_S = 300.0
GIST_LETTERS = 400

# When each server that was given up on may be asked again, by this process's next run.
_quiet_until: dict[str, float] = {}


def host_of(url: str) -> str:
    """The server of an address, without any password or key that the address holds."""
    return urlsplit(url).netloc.rpartition("@")[2]


def ask(
    method: str, url: str, fields: Mapping[str, str], *, timeout_s: float, retries: int
) -> tuple[bytes, Any]:
    """Return a reply as it came and as parsed. Anything but whole JSON is a ServiceError."""
    host = host_of(url)
    if (left_s := _quiet_until.pop(host, 0.0) - time.monotonic()) > 0:
        logger.warning("%s has asked for a pause; waiting %.0f s", host, left_s)
        time.sleep(left_s)
    retries = min(retries, MOST_RETRIES)
    for attempt in range(retries + 1):
        reply, body = _request(method, url, fields, timeout_s)
        if reply.status_code not in BUSY:
            break
        busy, asked_s = f"{host} is busy (HTTP {reply.status_code})", _asked_wait_s(reply)
        says = f"; it says {_gist(body)}" if body.strip() else ""
        if attempt == retries or asked_s > LONGEST_ASKED_S:
            _quiet_until[host] = time.monotonic() + min(asked_s, LONGEST_ASKED_S)
            pause = f", and asks for a pause of {asked_s:,.0f} s" if asked_s else ""
            raise ServiceError(f"{busy} after {attempt} retries{pause}{says}")
        wait_s = max(asked_s, FIRST_WAIT_S * 3**attempt)
        logger.warning("%s; retry %d of %d in %g s%s", busy, attempt + 1, retries, wait_s, says)
        time.sleep(wait_s)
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


def _asked_wait_s(reply: requests.Response) -> float:
    try:
        asked_s = urllib3.Retry().parse_retry_after(reply.headers.get("Retry-After", "0"))
    except urllib3.exceptions.InvalidHeader:
        asked_s = 0.0
    return max(asked_s, RATE_LIMIT_WAIT_S if reply.status_code == 429 else 0.0)


def _gist(body: bytes) -> str:
    """A server's explanation: the errors on its page, or else the start of its text."""
    page = body[:50_000].decode(errors="replace")
    page = re.sub(r"<(head|style|script)\b.*?</\1>", " ", page, flags=re.DOTALL | re.IGNORECASE)
    errors = re.findall(r">Error</strong>:?(.*?)</p>", page, flags=re.DOTALL)
    text = html.unescape(re.sub(r"<[^<>]*>", " ", " ".join(errors) or page))
    return repr(" ".join(text.split())[:GIST_LETTERS])
