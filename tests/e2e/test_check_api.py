"""tools/check_api.py, on a small API that is broken in each way."""

import subprocess
import sys

import pytest
from shoald import PATIENCE, ROOT

PROTO = """syntax = "proto3";
package shop.v1;
service Shop {
  rpc Buy(Order) returns (Order);
}
message Order {
  enum Size { SMALL = 0; LARGE = 1; }
  string item = 1;
  int32 count = 2;
  map<string, int64> prices = 3;
  oneof payment { string card = 4; }
  Size size = 5;
}
"""


def check(folder, *flags):
    command = [sys.executable, ROOT / "tools/check_api.py", folder, *flags]
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    folder = tmp_path_factory.mktemp("api")
    (folder / "shop.proto").write_text(PROTO)
    assert check(folder, "--record").returncode == 0
    return (folder / "api.txt").read_text()


@pytest.fixture
def edited(tmp_path, record):
    def edit(old, new, name="shop.proto"):
        assert old in PROTO
        (tmp_path / name).write_text(PROTO.replace(old, new))
        (tmp_path / "api.txt").write_text(record)
        return tmp_path

    return edit


@pytest.mark.parametrize(
    "old, new, culprit",
    [
        ("string item = 1;", "reserved 1;", "Order.item is gone"),
        ("item = 1", "thing = 1", "Order.item is gone"),
        ("item = 1", "item = 9", "Order.item was `string = 1`"),
        ("item = 1", 'item = 1 [json_name = "it"]', "Order.item was"),
        ("int32 count", "int64 count", "Order.count was"),
        ("int32 count", "repeated int32 count", "Order.count was"),
        ("int32 count", "optional int32 count", "Order.count was"),
        ("<string, int64>", "<string, double>", "PricesEntry.value was"),
        ("oneof payment { string card = 4; }", "string card = 4;", "Order.card was"),
        ("LARGE = 1", "LARGE = 2", "Size.LARGE was"),
        ("rpc Buy", "rpc Get", "Shop.Buy is gone"),
        ("returns (Order)", "returns (stream Order)", "Shop.Buy was"),
        ("shop.v1", "shop.v2", "shop.v1.Shop is gone"),
        ("count = 2", "count = 1", "do not compile"),
    ],
)
def test_a_breaking_change_fails(edited, old, new, culprit):
    result = check(edited(old, new))
    assert result.returncode == 1 and culprit in result.stderr


def test_a_breaking_change_cannot_be_recorded(edited, record):
    folder = edited("", "", name="moved.proto")
    result = check(folder, "--record")
    assert result.returncode == 1 and "message in shop.proto" in result.stderr
    assert (folder / "api.txt").read_text() == record


def test_comments_and_deprecation_change_nothing(edited):
    folder = edited("item = 1;", "item = 1 [deprecated = true];  // Old.")
    assert check(folder).returncode == 0


def test_an_addition_fails_until_it_is_recorded_and_is_then_kept(edited):
    folder = edited("Size size = 5;", "Size size = 5; bool gift = 6;")
    result = check(folder)
    assert result.returncode == 1
    assert "./dev record-api" in result.stderr and "Order.gift" in result.stderr
    assert check(folder, "--record").returncode == check(folder).returncode == 0
    (folder / "shop.proto").write_text(PROTO)
    assert "Order.gift is gone" in check(folder).stderr
