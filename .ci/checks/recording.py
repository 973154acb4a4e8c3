"""PyPI's mcap reads recordings with checksums on, and each message fits its schema.

The schemas that bear Foxglove's names are compared with the ones that Foxglove publishes.
"""

import importlib
import json
import struct
import subprocess
import sys
import tempfile
import time
import zlib
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from google.protobuf.descriptor_pb2 import FieldDescriptorProto as Field
from google.protobuf.descriptor_pb2 import FileDescriptorSet
from google.protobuf.message_factory import GetMessages
from jsonschema import Draft202012Validator
from mcap.reader import NonSeekingReader, SeekingReader
from mcap.records import Schema
from PIL import Image

BINARY = str(Path(sys.argv[1]).resolve())
DEPTH_TOPICS = {"/depth/frame", "/depth/camera", "/depth/image"}
TOPICS = DEPTH_TOPICS | {"/skeletons", "/skeletons/scene", "/tf", "/angles", "/goals"}
TOPICS |= {"/readings", "/status", "/events"}
JSON_TYPES = {
    Field.TYPE_BOOL: "boolean",
    Field.TYPE_DOUBLE: "number",
    Field.TYPE_FIXED32: "integer",
    Field.TYPE_STRING: "string",
}

# Each topic's messages, decoded.
Messages = dict[str, list[Any]]


def official(name: str) -> Any:
    short = name.removeprefix("foxglove.")
    return getattr(importlib.import_module(f"foxglove_schemas_protobuf.{short}_pb2"), short)


def compare_with_foxglove(schema: dict[str, Any], descriptor: Any) -> None:
    fields = schema["properties"]
    if descriptor.full_name.startswith("google.protobuf."):
        assert set(fields) == {"sec", "nsec"}, fields
        return
    needed = {f.name for f in descriptor.fields if f.message_type or not f.has_presence}
    assert needed <= set(schema["required"]), (descriptor.name, needed - set(schema["required"]))
    for name, ours in fields.items():
        theirs = descriptor.fields_by_name[name]
        assert theirs.is_repeated == (ours.get("type") == "array"), name
        if ours.get("maxItems") == 0:
            continue
        ours = ours.get("items", ours)
        if theirs.message_type:
            compare_with_foxglove(ours, theirs.message_type)
        elif theirs.enum_type:
            options = {option["title"]: option["const"] for option in ours["oneOf"]}
            assert options == {value.name: value.number for value in theirs.enum_type.values}
        else:
            assert ours["type"] == JSON_TYPES[theirs.type], name


def closed(schema: Any) -> Any:
    """The schema, made to refuse the fields that it does not declare."""
    if not isinstance(schema, dict):
        return schema
    extra = {"additionalProperties": False} if "required" in schema else {}
    return {key: closed(value) for key, value in schema.items()} | extra


def decode(schema: Schema, payloads: list[bytes]) -> list[Any]:
    if schema.encoding == "protobuf":
        ours = GetMessages(list(FileDescriptorSet.FromString(schema.data).file))[schema.name]
        theirs = official(schema.name)
        layouts = [
            {(field.name, field.number, field.type) for field in kind.DESCRIPTOR.fields}
            for kind in (ours, theirs)
        ]
        assert layouts[0] == layouts[1], layouts
        assert all(theirs.FromString(data).encoding == "16UC1" for data in payloads)
        return [ours.FromString(data) for data in payloads]
    assert schema.encoding == "jsonschema", schema.encoding
    definition = json.loads(schema.data)
    Draft202012Validator.check_schema(definition)
    if schema.name.startswith("foxglove."):
        compare_with_foxglove(definition, official(schema.name).DESCRIPTOR)
    validator = Draft202012Validator(closed(definition))
    messages = [json.loads(data) for data in payloads]
    for message in messages:
        validator.validate(message)
    return messages


def read(path: Path, is_indexed: bool = True) -> Messages:
    """Reads the file from end to end, and again by its index."""
    payloads: dict[str, list[bytes]] = {}
    schemas: dict[str, Schema] = {}
    with path.open("rb") as file:
        for schema, channel, message in NonSeekingReader(file, validate_crcs=True).iter_messages():
            assert schema, channel.topic
            schemas[channel.topic] = schema
            payloads.setdefault(channel.topic, []).append(message.data)
    counts = {topic: len(found) for topic, found in payloads.items()}
    with path.open("rb") as file:
        reader = SeekingReader(file, validate_crcs=True)
        assert Counter(channel.topic for _, channel, _ in reader.iter_messages()) == counts
        metadata = {record.name: record.metadata for record in reader.iter_metadata()}
        assert metadata == {"acroban-kinect": {"format": "1"}}, metadata
        attachments = {record.name: record.data for record in reader.iter_attachments()}
        assert b"[motors]" in attachments["config.ini"] and attachments["calibration.txt"]
        summary = reader.get_summary()
    assert (summary is not None) == is_indexed
    if summary:
        assert summary.statistics
        listed = summary.statistics.channel_message_counts
        assert {summary.channels[key].topic: count for key, count in listed.items()} == counts
        # The one checksum that the package does not verify.
        data = path.read_bytes()
        start, _, crc = struct.unpack("<QQI", data[-28:-8])
        assert zlib.crc32(data[start:-12]) == crc
    print(f"{path.name}: {sum(counts.values())} valid messages on {len(counts)} topics")
    return {topic: decode(schemas[topic], found) for topic, found in payloads.items()}


def run(folder: Path, *args: str) -> str:
    done = subprocess.run(
        [BINARY, *args], cwd=folder, text=True, capture_output=True, timeout=120, check=False
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def check_demonstration(folder: Path) -> None:
    run(folder, "--demo", "--headless", "--no-pose", "--duration", "5", "--record", "demo.mcap")
    messages = read(folder / "demo.mcap")
    assert set(messages) == TOPICS, TOPICS - set(messages)
    rows = [
        f"{frame['frame']},{frame['time']:.4f},{user['id']},{joint['name']},"
        f"{joint['x']:.4f},{joint['y']:.4f},{joint['z']:.4f},{joint['confidence']:.3f}"
        for frame in messages["/skeletons"]
        for user in frame["users"]
        for joint in user["joints"]
    ]
    assert rows and rows == run(folder, "track", "demo.mcap").splitlines()[1:]
    assert any(update["entities"][0]["lines"] for update in messages["/skeletons/scene"])
    retracked = run(folder, "track", "demo.mcap", "--retrack", "--frames", "30")
    assert retracked == run(folder, "track", "sim", "--frames", "30")


def check_depth_is_lossless(folder: Path) -> None:
    clip = np.random.default_rng(1).integers(0, 1 << 16, (5, 47, 61), dtype=np.uint16)
    (folder / "clip").mkdir()
    (folder / "clip/camera.ini").write_text("[camera]\nfx = 55\n")
    for number, pixels in enumerate(clip):
        Image.fromarray(pixels).save(folder / f"clip/{number}.png")
    run(folder, "-r", "--headless", "--source", "clip", "--record", "clip.mcap")
    images = read(folder / "clip.mcap")["/depth/image"]
    recorded = [np.frombuffer(it.data, "<u2").reshape(it.height, it.width) for it in images]
    assert np.array_equal(recorded, clip)


def check_killed_run(folder: Path) -> None:
    path = folder / "killed.mcap"
    command = [BINARY, "--demo", "--headless", "--no-depth", "--record", path.name]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout and "Started\n" in process.stdout
            for _ in range(600):
                time.sleep(0.1)
                if run(folder, "track", path.name).count("\n") > 1:
                    break
        finally:
            process.kill()
    topics = set(read(path, is_indexed=False))
    assert "/skeletons" in topics and not topics & DEPTH_TOPICS, topics


if __name__ == "__main__":
    assert set(read(Path("tests/fixtures/format-1.mcap"))) == TOPICS
    with tempfile.TemporaryDirectory() as name:
        for check in (check_demonstration, check_depth_is_lossless, check_killed_run):
            check(Path(name))
