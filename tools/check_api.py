"""Holds the protos against the recorded API, so that no client is ever broken.

The record has a line for each file, message, field, enum, value, service and
method. A line that is gone or has changed breaks the wire format, the JSON form or
generated code. A new line is harmless, but is protected only once it is recorded,
so that fails the check too.
"""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from google.protobuf.descriptor_pb2 import FieldDescriptorProto, FileDescriptorSet

RECORD = "api.txt"
HEADING = "# What clients rely on. `./dev record-api` adds to it; nothing may go.\n"

# What each part of the API is, by its name.
Api = dict[str, str]
Parts = Iterator[tuple[str, str]]


def compile_protos(folder: Path) -> Any:
    files = sorted(path.relative_to(folder) for path in folder.rglob("*.proto"))
    with tempfile.NamedTemporaryFile() as out:
        command = ["protoc", f"--descriptor_set_out={out.name}", *map(str, files)]
        if subprocess.run(command, cwd=folder).returncode != 0:
            sys.exit("api: the protos do not compile")
        return FileDescriptorSet.FromString(out.read()).file


def field_shape(field: Any, message: Any) -> str:
    words = []
    if field.label == field.LABEL_REPEATED:
        words.append("repeated")
    if field.proto3_optional:
        words.append("optional")
    scalar = FieldDescriptorProto.Type.Name(field.type).removeprefix("TYPE_").lower()
    words += [field.type_name.lstrip(".") or scalar, f"= {field.number}"]
    if field.HasField("oneof_index") and not field.proto3_optional:
        words.append(f"in oneof {message.oneof_decl[field.oneof_index].name}")
    if field.json_name != field.name:
        words.append(f"(JSON {field.json_name})")
    return " ".join(words)


def type_parts(scope: str, messages: Iterable[Any], enums: Iterable[Any]) -> Parts:
    for enum in enums:
        yield f"{scope}.{enum.name}", "enum"
        for value in enum.value:
            yield f"{scope}.{enum.name}.{value.name}", f"value = {value.number}"
    for message in messages:
        name = f"{scope}.{message.name}"
        yield name, "map entry" if message.options.map_entry else "message"
        for field in message.field:
            yield f"{name}.{field.name}", field_shape(field, message)
        yield from type_parts(name, message.nested_type, message.enum_type)


def service_parts(package: str, services: Iterable[Any]) -> Parts:
    def side(streaming: bool, type_name: str) -> str:
        return ("stream " if streaming else "") + type_name.lstrip(".")

    for service in services:
        yield f"{package}.{service.name}", "service"
        for method in service.method:
            takes = side(method.client_streaming, method.input_type)
            gives = side(method.server_streaming, method.output_type)
            yield f"{package}.{service.name}.{method.name}", f"rpc {takes} -> {gives}"


def describe(folder: Path) -> Api:
    api = {}
    for file in compile_protos(folder):
        api[file.name] = f"{file.syntax or 'proto2'} file"
        for option, value in file.options.ListFields():
            api[f"{file.name}/{option.name}"] = f"option = {value}"
        api.update(type_parts(file.package, file.message_type, file.enum_type))
        api.update(service_parts(file.package, file.service))
        # Generated code is imported by its file's name.
        for outermost in [*file.message_type, *file.enum_type, *file.service]:
            api[f"{file.package}.{outermost.name}"] += f" in {file.name}"
    return api


def read_record(path: Path) -> Api:
    lines = path.read_text().splitlines() if path.exists() else []
    parts = (line.partition(": ") for line in lines if not line.startswith("#"))
    return {name: shape for name, _, shape in parts}


def breaks(recorded: Api, api: Api) -> Iterator[str]:
    for name, shape in recorded.items():
        if name not in api:
            yield f"{name} is gone; it was `{shape}`"
        elif api[name] != shape:
            yield f"{name} was `{shape}`, and is now `{api[name]}`"


def fail(problem: str, details: Iterable[str]) -> None:
    sys.exit("\n  ".join([f"api: {problem}:", *details]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help=f"holds the protos and {RECORD}")
    parser.add_argument("--record", action="store_true", help="record the additions")
    options = parser.parse_args()

    record = options.folder / RECORD
    recorded, api = read_record(record), describe(options.folder)
    if broken := list(breaks(recorded, api)):
        fail("these changes would break clients; deprecate and add instead", broken)
    if options.record:
        lines = (f"{name}: {shape}\n" for name, shape in sorted(api.items()))
        record.write_text(HEADING + "".join(lines))
    elif added := sorted(api.keys() - recorded.keys()):
        fail(f"these are not in {record}; run `./dev record-api`", added)


if __name__ == "__main__":
    main()
