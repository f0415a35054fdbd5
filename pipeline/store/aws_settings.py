"""The settings for S3 that the AWS command line heeds and Arrow does not.

Without them, requests that are meant for another store, such as a campus's, would go to AWS.
"""

import configparser
import os
import shlex
from pathlib import Path
from typing import NamedTuple

from sat.errors import InputError

_Sections = dict[tuple[str, ...], dict[str, str]]  # By the words of their names.


class AwsSettings(NamedTuple):
    endpoint: str | None
    region: str | None
    ca_bundle: str | None


def aws_settings() -> AwsSettings:
    """Return the settings from the environment, or else from the chosen profile.

    Raises InputError if the profile cannot be read, as it may name another store.
    """
    config = _sections("AWS_CONFIG_FILE", "~/.aws/config")
    profile = _profile(config, _sections("AWS_SHARED_CREDENTIALS_FILE", "~/.aws/credentials"))
    is_ignored = _variable("AWS_IGNORE_CONFIGURED_ENDPOINT_URLS") or profile.get(
        "ignore_configured_endpoint_urls", ""
    )
    return AwsSettings(
        None if is_ignored.lower() == "true" else _endpoint(profile, config),
        _variable("AWS_REGION", "AWS_DEFAULT_REGION") or profile.get("region"),
        _variable("AWS_CA_BUNDLE") or profile.get("ca_bundle"),
    )


def _variable(*names: str) -> str | None:
    """Return the first of these environment variables that is set."""
    return next(filter(None, map(os.environ.get, names)), None)


def _sections(variable: str, usual_path: str) -> _Sections:
    path = Path(_variable(variable) or usual_path).expanduser()
    parser = configparser.ConfigParser(interpolation=None)
    try:
        parser.read(path)
        return {tuple(shlex.split(name)): dict(parser[name]) for name in parser.sections()}
    except (configparser.Error, ValueError) as error:
        # The parser's own message quotes the line, which may hold a secret.
        raise InputError(
            f"cannot read the AWS settings in {path}: {type(error).__name__}"
        ) from None


def _profile(config: _Sections, credentials: _Sections) -> dict[str, str]:
    """Return the keys of the chosen profile, from both files."""
    name = _variable("AWS_PROFILE", "AWS_DEFAULT_PROFILE") or "default"
    if name != "default" and ("profile", name) not in config and (name,) not in credentials:
        raise InputError(f"there is no AWS profile {name!r}")
    bare = config.get(("default",), {}) if name == "default" else {}
    return config.get(("profile", name), bare) | credentials.get((name,), {})


def _endpoint(profile: dict[str, str], config: _Sections) -> str | None:
    if given := _variable("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL"):
        return given
    if name := profile.get("services"):
        if ("services", name) not in config:
            raise InputError(f"the AWS profile names [services {name}], which its file lacks")
        for line in config["services", name].get("s3", "").splitlines():
            key, _, value = map(str.strip, line.partition("="))
            if key == "endpoint_url" and value:
                return value
    return profile.get("endpoint_url")
