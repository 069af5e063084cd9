"""The session cookies and the CSRF token of the admin pages. A host app's session is not used."""

import hashlib
import hmac
import ipaddress
import secrets
from datetime import UTC, datetime

from flask import Response, after_this_request, request
from itsdangerous import BadData, URLSafeTimedSerializer
from werkzeug.utils import redirect

from opac_search.storage.home import Home
from opac_search.web.admin.credentials import Credentials
from opac_search.web.admin.reasons import translated_reason
from opac_search.web.admin.sessions import SESSION_SECONDS, SessionStore
from opac_search.web.language import translator
from opac_search.web.rendering import Page

SESSION_COOKIE = "opac_admin"
# Marks a browser that has logged in before, so that its login attempts are counted apart from others'.
BROWSER_COOKIE = "opac_admin_browser"
_LIFETIMES = {SESSION_COOKIE: SESSION_SECONDS, BROWSER_COOKIE: 365 * 24 * 60 * 60}


class AdminRequest:
    """One request to an admin page: whether it is logged in, its token, and how to answer it."""

    def __init__(self, home: Home, credentials: Credentials) -> None:
        self.page = Page()
        self.words = translator(self.page.language)
        self._credentials = credentials
        self._sessions = SessionStore(home, credentials)
        self._browser = self._cookie(BROWSER_COOKIE)
        # Before the login there is a session too, to which the login form's token is tied.
        self._session = self._cookie(SESSION_COOKIE)
        self.logged_in = bool(self._session and self._sessions.is_open(self._session))

    def token(self) -> str:
        self._session = self._session or self._new_cookie(SESSION_COOKIE)
        return hmac.new(self._credentials.secret.encode(), self._session.encode(), "sha256").hexdigest()

    def has_sent_token(self) -> bool:
        sent = request.form.get("token", "")
        return bool(self._session) and sent.isascii() and hmac.compare_digest(sent, self.token())

    def seconds_to_wait(self) -> int:
        """How long this client must wait before logging in. With no wait, the attempt is counted."""
        return self._sessions.admit(self._client(), known=bool(self._browser))

    def log_in(self, password: str) -> bool:
        if not self._credentials.accept(password):
            return False
        if self.logged_in:
            self.log_out()
        self._sessions.open(self._new_cookie(SESSION_COOKIE), self._client())
        self._new_cookie(BROWSER_COOKIE)
        return True

    def log_out(self) -> None:
        self._sessions.close(self._session or "")

    def render(self, template: str, status: int = 200, /, **context: object) -> Response:
        response = self.page.render(f"admin/{template}", visit=self, moment=_moment, **context)
        response.status_code = status
        return response

    def reason(self, message: str) -> tuple[str, str]:
        """A job's message in the page's language if possible, and the language that it is in."""
        return translated_reason(message, self.page.language)

    def go_to(self, endpoint: str) -> Response:
        return redirect(self.page.url(endpoint), 303, Response)  # type: ignore[return-value]

    def _client(self) -> str:
        return self._browser or _network(request.remote_addr or "")

    def _cookie(self, name: str) -> str | None:
        try:
            return str(self._signer(name).loads(request.cookies.get(name, ""), _LIFETIMES[name]))
        except BadData:
            return None

    def _new_cookie(self, name: str) -> str:
        value = secrets.token_hex(16)
        # X-Forwarded-Proto can only make the cookie stricter, so it needs no trust.
        secure = request.is_secure or request.headers.get("X-Forwarded-Proto", "").startswith("https")

        @after_this_request
        def set_cookie(response: Response) -> Response:
            response.set_cookie(
                name,
                self._signer(name).dumps(value),
                max_age=_LIFETIMES[name],
                path=self.page.url("admin_status", lang=None),
                secure=secure,
                httponly=True,
                samesite="Lax",
            )
            return response

        return value

    def _signer(self, name: str) -> URLSafeTimedSerializer:
        options = {"digest_method": hashlib.sha256}
        return URLSafeTimedSerializer(self._credentials.secret, salt=name, signer_kwargs=options)


def _network(address: str) -> str:
    """The address that login attempts are counted under: for IPv6 the /64, which one customer holds."""
    try:
        parsed = ipaddress.IPv6Address(address)
    except ValueError:
        return address
    return str(parsed.ipv4_mapped or ipaddress.IPv6Network((int(parsed), 64), strict=False))


def _moment(when: datetime | str) -> str:
    parsed = datetime.fromisoformat(when) if isinstance(when, str) else when
    return f"{parsed.astimezone(UTC):%Y-%m-%d %H:%M} UTC"
