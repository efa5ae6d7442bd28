import assert from "node:assert/strict";
import { test } from "node:test";
import { int, Point } from "../../mod.ts";
import { withClock } from "../support/clock.ts";

test("a point prints as line protocol, tags sorted and fields as given", () => {
  const point = new Point("cpu_usage").tag("region", "us-west").tag("host", "server1")
    .field("usage_percent", 85.2).field("core_count", int(8)).time(1640995200, "s");
  const line = "cpu_usage,host=server1,region=us-west usage_percent=85.2,core_count=8i 1640995200";
  assert.equal(point.toLineProtocol(), `${line}000000000`);
  assert.equal(point.toLineProtocol("s"), line);
  assert.equal(`${point}`, `${line}000000000`);
});

test("a point without a time prints none", () => {
  assert.equal(`${new Point("m").addTags({ a: 1, b: true }).field("v", 1)}`, "m,a=1,b=true v=1");
});

test("toString says what is wrong where toLineProtocol throws", () => {
  assert.throws(() => new Point("m").toLineProtocol(), { name: "InvalidPointError" });
  assert.equal(`${new Point("m")}`, '[Cannot write "m": it has no fields]');
});

test("Point.from copies either spelling of a point", () => {
  const fields = { v: 1 };
  const point = Point.from({ measurement: "m", tags: { a: "b" }, fields, time: 5 }, "s");
  fields.v = 2;
  assert.equal(`${point}`, "m,a=b v=1 5000000000");
  assert.equal(`${Point.from(point)}`, `${point}`);
  assert.equal(`${Point.from({ name: "m", fields, timestamp: 5n })}`, "m v=2 5");
});

test("__proto__ is a key like any other", () => {
  const point = new Point("m").tag("__proto__", "a").field("__proto__", int(1));
  assert.equal(`${point}`, "m,__proto__=a __proto__=1i");
});

test("a timer records seconds once, works with using, and adds to earlier timings", () =>
  withClock(async (clock) => {
    const point = new Point("job");
    const timer = point.timer("load");
    await clock.advance(1500);
    assert.equal(timer.stop(), 1.5);
    await clock.advance(1000);
    assert.equal(timer.stop(), 1.5);
    {
      using _ = point.timer("load");
      await clock.advance(250);
    }
    assert.deepEqual(point.fields, { load: 1.75 });
  }));

test("a clock that steps back gives no negative duration", () =>
  withClock(() => {
    const timer = new Point("job").timer("load");
    performance.now = () => -5000;
    assert.equal(timer.stop(), 0);
  }));
