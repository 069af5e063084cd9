"""Reverse proxies: which are trusted, who the client behind them is, and the sub-path that they serve."""

import re
from collections.abc import Iterable
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network
from urllib.parse import unquote
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from opac_search.errors import InputError
from opac_search.storage.home import Home

Address = IPv4Address | IPv6Address

_LOOPBACK = IPv4Address("127.0.0.1")
_UNIX_SOCKET_PEERS = ("", "localhost", "<local>")  # as gunicorn, waitress and Werkzeug name them
_WITH_PORT = re.compile(r"\[(.+)\](?::\d+)?|([\d.]+):\d+")
_PREFIX = re.compile(r"(/[\w~-][\w.~-]*)+")


class TrustedProxies:
    """Loopback and the `trusted_proxies`: the peers whose X-Forwarded headers are believed."""

    def __init__(self, home: Home) -> None:
        self._networks = [_network(home, text) for text in home.configuration().server.trusted_proxies]

    def trusts(self, address: Address | None) -> bool:
        if address is None:
            return False
        return address.is_loopback or any(address in network for network in self._networks)

    def client(self, environ: WSGIEnvironment) -> Address | None:
        """The nearest sender that is no trusted proxy, or None if a proxy names it unreadably.

        Each proxy appends its peer to X-Forwarded-For. All that stands further left may be forged.
        """
        address = _peer(environ)
        forwarded = environ.get("HTTP_X_FORWARDED_FOR")
        senders = forwarded.split(",") if forwarded else []
        while senders and self.trusts(address):
            address = _address(senders.pop().strip())
        return address


class ProxyMiddleware:
    """WSGI middleware that sets the client's address, the scheme and the sub-path of each request.

    Werkzeug's ProxyFix cannot do this: it counts proxies, and believes any peer.
    """

    def __init__(self, app: WSGIApplication, proxies: TrustedProxies, prefix: str) -> None:
        self._app = app
        self._proxies = proxies
        self._prefix = prefix.rstrip("/")

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        prefix = self._prefix
        if self._proxies.trusts(_peer(environ)):
            prefix = prefix or _forwarded_prefix(environ)
            if environ.get("HTTP_X_FORWARDED_PROTO") == "https":
                environ["wsgi.url_scheme"] = "https"
            if environ.get("HTTP_X_FORWARDED_FOR"):
                environ["REMOTE_ADDR"] = str(self._proxies.client(environ) or "unknown")
        if prefix and not environ.get("SCRIPT_NAME"):
            _move_under(prefix, environ)
        return self._app(environ, start_response)


def _move_under(prefix: str, environ: WSGIEnvironment) -> None:
    """Makes the prefix the app's root, and takes it off the path unless the proxy has done so."""
    root = prefix.encode().decode("latin-1")  # as WSGI carries paths
    path = environ.get("PATH_INFO", "")
    environ["SCRIPT_NAME"] = root
    if path == root or path.startswith(f"{root}/"):
        environ["PATH_INFO"] = path.removeprefix(root)


def _forwarded_prefix(environ: WSGIEnvironment) -> str:
    """X-Forwarded-Prefix if it is a plain path. Another, such as //host, would lead links off the site."""
    prefix = unquote(environ.get("HTTP_X_FORWARDED_PREFIX", "")).rstrip("/")
    return prefix if _PREFIX.fullmatch(prefix) else ""


def _peer(environ: WSGIEnvironment) -> Address | None:
    text = environ.get("REMOTE_ADDR") or ""
    return _LOOPBACK if text == "127.0.0.1" or text in _UNIX_SOCKET_PEERS else _address(text)


def _address(text: str) -> Address | None:
    if match := _WITH_PORT.fullmatch(text):
        text = match[1] or match[2]
    try:
        address = ip_address(text)
    except ValueError:
        return None
    return (address.ipv4_mapped or address) if isinstance(address, IPv6Address) else address


def _network(home: Home, text: str) -> IPv4Network | IPv6Network:
    try:
        return ip_network(text, strict=False)
    except ValueError as error:
        raise InputError(
            f"{home.place_of_setting('server', 'trusted_proxies')}: {text!r} is no IP address or network. "
            'Write one such as "192.0.2.7" or "172.16.0.0/12".'
        ) from error
