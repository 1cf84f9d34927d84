"""Each client's failures as Python's own, which say whether they may pass and can be pickled.

| raised as         | means                                     | exit code |
| FileNotFoundError | it is not there                           |           |
| PermissionError   | the store refuses, and will refuse again  | 2         |
| any other OSError | an outage, a limit or expired credentials | 1         |

Clients are known by the names of their errors, as all are optional.
"""

import errno
import re

_FULL_CODES = (errno.EDQUOT, errno.EFBIG, errno.ENOSPC)
_LASTING_CODES = (*_FULL_CODES, errno.ELOOP, errno.ENAMETOOLONG, errno.EROFS)
_LASTING_ERRORS = (
    FileExistsError,
    FileNotFoundError,
    IsADirectoryError,
    NotADirectoryError,
    PermissionError,
)
_PASSING_STATUSES = (408, 425, 429)
_STATUS_ATTRIBUTES = {
    "ClientResponseError": "status",  # aiohttp
    "HttpError": "code",  # gcsfs
    "HttpResponseError": "status_code",  # Azure
}
_REFUSALS = {
    "ClientAuthenticationError",
    "ClientConnectorCertificateError",
    "DefaultCredentialsError",
    "NoCredentialsError",
    "ParamValidationError",
    "PartialCredentialsError",
    "ProfileNotFound",
}
_OUTAGES = {
    "ChecksumError",
    "ClientConnectionError",
    "ClientPayloadError",
    "ConnectionError",
    "CredentialRetrievalError",
    "FlexibleChecksumError",
    "HTTPClientError",
    "IncompleteReadError",
    "RefreshError",
    "ResponseParserError",
    "ServiceRequestError",
    "ServiceResponseError",
    "TransportError",
}
# As S3, GCS and Azure put it. The next try of a scheduled job gets new credentials.
_EXPIRED = re.compile(
    r"ExpiredToken|TokenRefreshRequired|token (has|is) expired|Invalid Credentials"
    r"|not valid in the specified time frame"
)


class ExpiredCredentialsError(OSError):
    """Another try of the job may pass, though another request will not."""


def standard(error: BaseException) -> BaseException:
    """`error` as in the table above, or itself if it is that already or no store's."""
    kinds = {kind.__name__ for kind in type(error).__mro__}
    attribute = next((name for kind, name in _STATUS_ATTRIBUTES.items() if kind in kinds), "")
    text = f"{type(error).__name__}: {error}"
    if status := getattr(error, attribute, None):
        found = of_status(int(status), text)
    elif kinds & _REFUSALS:
        found = PermissionError(text)
    elif type(error) in (OSError, ValueError) and re.match("Forbidden: |Bad Request: ", str(error)):
        found = PermissionError(str(error))  # gcsfs's 403 and 400
    elif isinstance(error, PermissionError):
        found = error
    elif kinds & _OUTAGES and type(error).__module__ != "builtins":
        return ConnectionError(text)
    else:
        return error
    is_remote = found is not error or error.__cause__ is not None
    if is_remote and _EXPIRED.search(f"{error} {error.__cause__}"):
        return ExpiredCredentialsError(f"the credentials have expired: {error}")
    return found


def of_status(status: int, text: str) -> OSError:
    """The error that an HTTP status stands for."""
    if status in (404, 410):
        return FileNotFoundError(text)
    is_lasting = 400 <= status < 500 and status not in _PASSING_STATUSES
    return PermissionError(text) if is_lasting else OSError(text)


def is_storage_error(error: BaseException) -> bool:
    return isinstance(standard(error), OSError)


def is_refusal(error: BaseException) -> bool:
    return isinstance(standard(error), PermissionError)


def is_full(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in _FULL_CODES


def is_transient(error: BaseException) -> bool:
    error = standard(error)
    is_lasting = isinstance(error, _LASTING_ERRORS)
    return isinstance(error, OSError) and not is_lasting and error.errno not in _LASTING_CODES


def raise_unless_missing(error: OSError) -> None:
    """For `walk`, which would pass over a folder that it cannot read, and so lose its rows."""
    if not isinstance(error, FileNotFoundError | NotADirectoryError):
        raise error
