import assert from "node:assert/strict";
import { test } from "node:test";
import { Stamper } from "../../src/point/stamper.ts";
import { START, withClock } from "../support/clock.ts";

function take(stamper, count) {
  return Array.from({ length: count }, () => {
    const instant = {};
    stamper.stamp(instant);
    return BigInt(instant.ms) * 1_000_000n + BigInt(instant.ns);
  });
}
const rising = (stamps) => stamps.every((stamp, i) => !i || stamp > stamps[i - 1]);

test("stamps rise while the clock stands still, as it does in a Worker", () =>
  withClock(() => {
    const stamps = take(new Stamper(), 300_000);
    assert.ok(rising(stamps));
    assert.equal(Number(stamps[0] / 1_000_000n), START);
    assert.ok(Number(stamps.at(-1) / 1_000_000n) <= START + 3);
  }));

test("stamps go on rising across a small step back", () =>
  withClock((clock) => {
    const stamper = new Stamper();
    const before = take(stamper, 10);
    clock.step(-5000);
    assert.ok(rising([...before, ...take(stamper, 10)]));
  }));

test("after a large step back stamps follow the clock, and still do not repeat", () =>
  withClock((clock) => {
    const stamper = new Stamper();
    const first = take(stamper, 130_000);
    clock.step(-3_600_000);
    assert.equal(Number(take(stamper, 1)[0] / 1_000_000n), START - 3_600_000);
    clock.step(3_600_000);
    assert.equal(new Set([...first, ...take(stamper, 130_000)]).size, 260_000);
  }));

test("two writers in one millisecond almost never share a stamp", () =>
  withClock(() => {
    const stamps = Array.from({ length: 50 }, () => take(new Stamper(), 1)[0]);
    assert.ok(new Set(stamps).size >= 48);
  }));
