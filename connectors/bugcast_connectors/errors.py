"""Failures of a source. Each message names the cause, says what to do, and holds no secret."""


class SourceError(Exception):
    """The source could not be read, or not read whole."""


class LoginError(SourceError):
    """The tracker refused the credentials, or needs some."""


class OutdatedError(SourceError):
    """The tracker changed in a way that no poll can mend, so every issue is to be listed again."""


class RateLimitedError(SourceError):
    """The tracker asks for a longer pause than a request may wait."""

    def __init__(self, message: str, retry_after: float) -> None:
        super().__init__(message)
        self.retry_after = retry_after
