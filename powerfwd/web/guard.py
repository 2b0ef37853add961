"""Who may talk to the server."""

import hmac
import ipaddress

from flask import Flask, Response, request

from powerfwd.errors import InputError
from powerfwd.web.config import Config, host_name

# Dash runs inline scripts, so what this policy does is keep the page from reaching any other host.
_POLICY = "default-src 'self' data: blob: 'unsafe-inline' 'unsafe-eval'; frame-ancestors 'none'"


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        address = ipaddress.ip_address(host.strip("[]"))
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address


def is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host.lower() == "localhost"


def check_exposure(host: str, config: Config) -> None:
    if not (is_loopback(host) or config.password or config.allow_no_password):
        raise InputError(
            f"Listening on {host} would show your prices to anyone who can reach this machine. Set "
            "POWERFWD_PASSWORD, or pass --allow-no-password (POWERFWD_ALLOW_NO_PASSWORD=1) if "
            "that is intended."
        )


def protect(server: Flask, config: Config) -> None:
    @server.before_request
    def admit() -> Response | None:
        # A page on another site can point a name of its own at 127.0.0.1; only the Host header
        # shows it.
        host = host_name(request.headers.get("Host", ""))
        if not (
            is_loopback(host)
            or {host, "*"} & set(config.hosts)
            or (config.any_address and _address(host))
        ):
            return _refusal(400, "This Host name is not served here. Add it to POWERFWD_HOSTS.")
        if request.endpoint == "health":
            return None
        if config.password:
            given = (request.authorization.password if request.authorization else None) or ""
            if not hmac.compare_digest(given.encode(), config.password.encode()):
                refusal = _refusal(401, "Enter the password. Any user name will do.")
                refusal.headers["WWW-Authenticate"] = 'Basic realm="powerfwd", charset="UTF-8"'
                return refusal
        # Another WSGI server chooses its own address, so the rule of `check_exposure` holds here
        # too.
        elif request.remote_addr and not (
            is_loopback(request.remote_addr) or config.allow_no_password
        ):
            return _refusal(403, "Other machines are served only when POWERFWD_PASSWORD is set.")
        if request.method not in ("GET", "HEAD") and _from_another_site(config):
            return _refusal(403, "Requests from other sites are refused.")
        return None

    @server.after_request
    def harden(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = _POLICY
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Referrer-Policy"] = "same-origin"
        return response


def _from_another_site(config: Config) -> bool:
    if site := request.headers.get("Sec-Fetch-Site"):
        return site != "same-origin"
    # Over plain HTTP there is only the Origin, and a proxy may have rewritten the Host that it
    # should match. But no other site can send JSON or a header of its own without a leave that is
    # never given.
    origin = request.headers.get("Origin")
    if origin is None or request.is_json or "X-Powerfwd" in request.headers:
        return False
    return (
        origin.partition("://")[2] != request.headers.get("Host")
        and host_name(origin) not in config.hosts
    )


def _refusal(status: int, text: str) -> Response:
    return Response(text + "\n", status, mimetype="text/plain")
