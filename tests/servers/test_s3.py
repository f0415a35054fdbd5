"""Against a real server of the S3 protocol."""

import json
import os
import shutil
import signal
import sys
import uuid
from pathlib import Path

import pytest
import yaml

import pipeline
from pipeline.store import writer
from pipeline.store.snapshot import Snapshot
from tests.sweeps import (
    SATSWEEP,
    SLOW_SOLVER,
    SMALL,
    Launched,
    assert_same_trials,
    cli,
    free_port,
    listens,
    run_here,
    stored_rows,
    wait_until,
    write,
)

SECRET = "made-up-secret-4711"
SLOW = SMALL.replace("random-search", "{name: 'slow.py:solve', params: {pause: 0.4}}")


@pytest.fixture(scope="module")
def server():
    port = free_port()
    with pytest.MonkeyPatch.context() as environment:
        for name, value in {
            "EC2_METADATA_DISABLED": "true",
            "DEFAULT_REGION": "us-east-1",
            "ACCESS_KEY_ID": "made-up",
            "SECRET_ACCESS_KEY": SECRET,
            "ENDPOINT_URL": f"http://127.0.0.1:{port}",
        }.items():
            environment.setenv(f"AWS_{name}", value)
        environment.setenv("MOTO_IAM_LOAD_MANAGED_POLICIES", "true")
        command = [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", port]
        with Launched(command, quiet=True) as launched:
            wait_until(lambda: listens(port))
            yield launched.process


@pytest.fixture
def bucket(server):
    import boto3

    return boto3.resource("s3").create_bucket(Bucket=uuid.uuid4().hex)


def parts_in(bucket):
    return [item for item in bucket.objects.all() if item.key.endswith(".parquet")]


def test_a_killed_run_whose_folder_is_gone_resumes_from_its_copy(tmp_path, bucket, monkeypatch):
    job, url = write(tmp_path, slow_py=SLOW_SOLVER, job_yaml=SLOW), f"s3://{bucket.name}/a/study"
    with Launched([*SATSWEEP, "run", job, "--out", tmp_path / "out", "--copy-to", url]) as driver:
        wait_until(lambda: parts_in(bucket))
        driver.process.kill()
        wait_until(lambda: not driver.survivors(), 60)
    stored = len(stored_rows(tmp_path / "out"))
    shutil.rmtree(tmp_path / "out")
    assert 0 < stored == json.loads(cli("status", url, "--json").stdout)["done"] < 80
    monkeypatch.setenv("HURRY", "1")
    said = cli("resume", url, "--out", tmp_path / "new", "--workers", 0).stderr
    assert f"Running {80 - stored} of 80" in said and "is up to date" in said
    local = pipeline.run(job, tmp_path / "local", workers=0)
    assert_same_trials(pipeline.load(url), local)
    view = "--value", "steps", "--format", "csv"
    assert cli("table", url, *view).stdout == cli("table", local.folder, *view).stdout
    cli("export", url, "--to", tmp_path / "paper")
    cli("report", url, cwd=tmp_path)
    assert (tmp_path / "paper/summary.csv").exists() and (tmp_path / "report.html").exists()
    assert SECRET not in said
    assert not any(SECRET.encode() in item.get()["Body"].read() for item in bucket.objects.all())


def test_more_objects_than_one_listing_holds(tmp_path, bucket, monkeypatch):
    local = run_here(tmp_path, SMALL, "local", overrides={"count": 270})
    (tmp_path / "out/parts").mkdir(parents=True)
    shutil.copy(local.folder / "manifest.json", tmp_path / "out")
    monkeypatch.setattr(writer, "_MERGE_PARTS", 10**6)
    one_by_one = writer.Writer(tmp_path / "out")
    for table in writer.pieces(Snapshot(local.folder).parts):
        for row in range(len(table)):
            one_by_one.add(table.slice(row, 1).drop_columns("sequence"))
            one_by_one.flush()
    cli("resume", tmp_path / "out", "--copy-to", url := f"s3://{bucket.name}")
    assert len(parts_in(bucket)) == 1080
    assert_same_trials(pipeline.load(url), local)


def test_a_store_that_is_away_holds_up_nothing_and_is_caught_up(tmp_path, server, bucket):
    job, url = write(tmp_path, slow_py=SLOW_SOLVER, job_yaml=SLOW), f"s3://{bucket.name}/study"
    out = tmp_path / "out"
    with Launched(
        [*SATSWEEP, "run", job, "--out", out, "--workers", 0, "--copy-to", url]
    ) as driver:
        wait_until(lambda: parts_in(bucket))
        server.send_signal(signal.SIGSTOP)
        try:
            said = driver.finish(3)
        finally:
            server.send_signal(signal.SIGCONT)
    assert "the copy is behind" in said and len(stored_rows(out)) == 80
    assert "up to date" in cli("resume", out, "--copy-to", url).stderr
    assert_same_trials(pipeline.load(url), pipeline.load(out))


def test_a_missing_bucket_and_foreign_objects_are_refused_before_any_trial(tmp_path, bucket):
    job = write(tmp_path, job_yaml=SMALL)
    bucket.put_object(Key="thesis/draft.tex", Body=b"mine")
    for url, cause in [
        ("s3://no-such-bucket/study", "cannot use s3://no-such-bucket/study"),
        (f"s3://{bucket.name}/thesis", "something other"),
    ]:
        assert cause in cli("run", job, "--copy-to", url, code=2, cwd=tmp_path).stderr
    assert not list(tmp_path.rglob("*.parquet")) and len(list(bucket.objects.all())) == 1


def test_the_endpoint_may_come_from_the_aws_configuration(tmp_path, bucket, monkeypatch):
    config = write(tmp_path, aws_ini=f"[default]\nendpoint_url = {os.environ['AWS_ENDPOINT_URL']}")
    monkeypatch.setenv("AWS_CONFIG_FILE", str(config))
    monkeypatch.delenv("AWS_ENDPOINT_URL")
    job = write(tmp_path, job_yaml=SMALL)
    cli(
        "run",
        job,
        "--workers",
        0,
        "--copy-to",
        f"s3://{bucket.name}",
        cwd=tmp_path,
        own_process=True,
    )
    assert parts_in(bucket)


def test_cluster_yaml_launches_through_rays_own_provider(server, tmp_path, monkeypatch):
    import boto3
    from ray.autoscaler._private.aws.node_provider import AWSNodeProvider
    from ray.autoscaler._private.util import prepare_config

    monkeypatch.setenv("HOME", str(tmp_path))  # Ray writes a key pair there.
    ec2 = boto3.client("ec2", region_name="us-west-2")
    image = ec2.describe_images()["Images"][0]["ImageId"]
    text = (Path(__file__).parents[2] / "cluster.yaml").read_text().replace("ami-FILL-IN", image)
    config = AWSNodeProvider.bootstrap_config(prepare_config(yaml.safe_load(text)))
    provider, types = (
        AWSNodeProvider(config["provider"], "satsweep"),
        config["available_node_types"],
    )
    for name in ("head", "worker"):
        provider.create_node(types[name]["node_config"], {"ray-node-type": name}, 1)
    launched = {
        instance["InstanceType"]: instance
        for reservation in ec2.describe_instances()["Reservations"]
        for instance in reservation["Instances"]
    }
    head, worker = (
        launched[types[name]["node_config"]["InstanceType"]] for name in ("head", "worker")
    )
    assert head["ImageId"] == worker["ImageId"] == image
    assert (head.get("InstanceLifecycle"), worker["InstanceLifecycle"]) == (None, "spot")
    profile = config["head_node"]["IamInstanceProfile"]["Arn"].rpartition("/")[2]
    (role,) = boto3.resource("iam").InstanceProfile(profile).roles
    policies = {policy.arn.rpartition("/")[2] for policy in role.attached_policies.all()}
    assert policies >= {"AmazonEC2FullAccess", "AmazonS3FullAccess"}
