"""Where requests to S3 would go, against botocore. Nothing here makes a request."""

import os

import pytest

from pipeline.store.aws_settings import aws_settings
from pipeline.store.remote import Remote
from sat.errors import InputError

CONFIG = """
[default]
region = campus-1
endpoint_url = http://127.0.0.1:1
[profile lab]
region = lab-2
endpoint_url = http://127.0.0.1:2
services = stores
[profile "other one"]
region = lab-3
services = none-for-s3
endpoint_url = http://127.0.0.1:4
[profile lost]
services = absent
[services stores]
sqs =
  endpoint_url = http://127.0.0.1:9
s3 =
  endpoint_url = http://127.0.0.1:3
[services none-for-s3]
sqs =
  endpoint_url = http://127.0.0.1:9
"""


@pytest.fixture(autouse=True)
def config(tmp_path, monkeypatch):
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        monkeypatch.delenv(name)
    (path := tmp_path / "config").write_text(CONFIG)
    for name, value in {
        "EC2_METADATA_DISABLED": "true",
        "ACCESS_KEY_ID": "made-up",
        "SECRET_ACCESS_KEY": "made-up",
        "CONFIG_FILE": str(path),
        "SHARED_CREDENTIALS_FILE": str(tmp_path / "credentials"),
    }.items():
        monkeypatch.setenv(f"AWS_{name}", value)
    return path


def options_of(url):
    return Remote(url)._system.__reduce__()[1][0]


@pytest.mark.parametrize(
    "variables",
    [
        {},
        {"AWS_PROFILE": "lab"},
        {"AWS_DEFAULT_PROFILE": "lab"},
        {"AWS_PROFILE": "other one"},
        {"AWS_PROFILE": "lab", "AWS_ENDPOINT_URL": "http://127.0.0.1:5"},
        {"AWS_ENDPOINT_URL": "http://127.0.0.1:5", "AWS_ENDPOINT_URL_S3": "http://127.0.0.1:6"},
        {"AWS_DEFAULT_REGION": "elsewhere-1"},
    ],
)
def test_the_endpoint_and_the_region_are_botocores(monkeypatch, variables):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    theirs = pytest.importorskip("botocore.session").Session().create_client("s3").meta
    assert aws_settings()[:2] == (theirs.endpoint_url, theirs.region_name)
    ours = options_of("s3://bucket/study")
    assert (ours["endpoint_override"], ours["region"]) == aws_settings()[:2]


def test_the_url_comes_first_and_the_ca_bundle_is_passed_on(tmp_path, monkeypatch):
    monkeypatch.setenv("AWS_CA_BUNDLE", bundle := str(tmp_path / "ca.pem"))
    ours = options_of("s3://bucket/study?endpoint_override=127.0.0.1:7&region=mine")
    assert (ours["endpoint_override"], ours["region"]) == ("127.0.0.1:7", "mine")
    assert ours["tls_ca_file_path"] == bundle


@pytest.mark.parametrize(
    ("profile", "more", "cause"),
    [
        ("lba", "", "no AWS profile 'lba'"),
        ("lost", "", r"\[services absent\]"),
        ("lab", "hush\n", "cannot read the AWS settings"),
    ],
)
def test_settings_that_cannot_be_read_never_fall_back_on_aws(
    config, monkeypatch, profile, more, cause
):
    config.write_text(CONFIG + more)
    monkeypatch.setenv("AWS_PROFILE", profile)
    with pytest.raises(InputError, match=cause) as raised:
        aws_settings()
    assert "hush" not in str(raised.value)
