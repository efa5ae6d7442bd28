// Requests that arrive as running totals, by OTLP and by remote write.
import assert from "node:assert/strict";
import { test } from "node:test";
import { Dashboard } from "../../../src/receiver/live/dashboard.ts";

const NOW = 1_800_000_000;

/** A dashboard that has been running for 200 s. */
function setUp() {
  let now = NOW - 200;
  const dashboard = new Dashboard(() => now);
  now = NOW;
  return dashboard;
}

const nanoseconds = (ago) => BigInt(NOW - ago) * 1_000_000_000n;
const requestsIn = (dashboard) => dashboard.snapshot().overall.requests;

/** OTLP's total of `count` requests from `started` seconds ago until `ago`. */
function total(count, started, ago, instance = "a") {
  return {
    name: "http.server.request.duration",
    tags: { "http.request.method": "GET", "http.response.status_code": 200 },
    histogram: { bounds: [1], counts: [count, 0], sum: NaN, min: -Infinity, max: Infinity },
    resource: { "service.instance.id": instance },
    temporality: "cumulative",
    startTime: nanoseconds(started),
    timestamp: nanoseconds(ago),
  };
}

/** Remote write's series for a histogram with these counts up to 0.1, 1 and infinity. */
function samples(ago, ...upTo) {
  const name = "http_server_request_duration_seconds";
  const tags = { http_request_method: "GET", http_response_status_code: "500", http_route: "/a" };
  const sample = (suffix, value, more) => (
    {
      name: name + suffix,
      tags: { ...tags, ...more },
      fields: { value },
      timestamp: (NOW - ago) * 1000,
    }
  );
  const buckets = ["0.1", "1", "+Inf"].map((le, i) => sample("_bucket", upTo[i], { le }));
  return [sample("_count", upTo[2]), ...buckets, sample("_sum", 1)];
}

test("each request counts once, through resends, restarts and several instances", () => {
  const dashboard = setUp();
  for (
    const [point, expected] of [
      [total(10, 50, 40), 10],
      [total(25, 50, 30), 25],
      [total(25, 50, 30), 25],
      [total(10, 50, 40), 25],
      [total(7, 50, 30, "b"), 32],
      [total(30, 20, 10), 62],
      [total(31, 20, 5), 63],
    ]
  ) {
    dashboard.addWrite({ points: [point] });
    assert.equal(requestsIn(dashboard), expected);
  }
});

test("of a series that began before the page, the first total is noted and not counted", () => {
  const dashboard = setUp();
  dashboard.addWrite({ points: [total(1e6, 210, 20), total(1e6 + 3, 210, 10)] });
  const { requests, start } = dashboard.snapshot().overall;
  assert.deepEqual([requests, start], [3, { time: NOW - 20, amount: 1e6 }]);
});

test("a series that began in the same millisecond as the page is counted", () => {
  for (let ms = (NOW - 1) * 1000; ms < (NOW - 1) * 1000 + 50; ms++) {
    let now = ms / 1000;
    const dashboard = new Dashboard(() => now);
    now = NOW + 1;
    dashboard.addWrite({ points: [{ ...total(7, 0, 0), startTime: BigInt(ms) * 1_000_000n }] });
    assert.equal(requestsIn(dashboard), 7, `${ms}`);
  }
});

test("a series that was let go and comes back is not counted twice", () => {
  const dashboard = setUp();
  dashboard.addWrite({
    points: Array.from({ length: 20_001 }, (_, i) => total(1, 21, 20, `${i}`)),
  });
  dashboard.addWrite({ points: [total(1, 21, 10, "0")] });
  assert.equal(requestsIn(dashboard), 20_001);
});

test("an export a minute is charted as a steady rate", () => {
  const dashboard = setUp();
  dashboard.addWrite({ points: [total(600, 120, 60), total(1200, 120, 0)] });
  assert.deepEqual([...new Set(dashboard.snapshot().chart.rate.slice(5))], [10]);
});

test("remote write's series are one histogram, in whatever requests they come", () => {
  const all = [samples(30, 0, 0, 0), samples(20, 60, 90, 90), samples(10, 60, 90, 100)];
  const shard = (times, ...indexes) => times.flatMap((time) => indexes.map((i) => all[time][i]));
  for (
    const requests of [
      all,
      [all.flat()],
      [shard([0], 3, 4), shard([0], 0, 1, 2), shard([1, 2], 3, 4), shard([1, 2], 0, 1, 2)],
      [shard([0, 1, 2], 1, 2), shard([0, 1, 2], 0, 3, 4)],
    ]
  ) {
    const dashboard = setUp();
    for (const points of requests) dashboard.addWrite({ points });
    const { endpoints: [{ endpoint, requests: count, errors, p50, p95 }], metrics } = dashboard
      .snapshot();
    assert.deepEqual([endpoint, count, errors, p50, p95, metrics], [
      "/a",
      100,
      100,
      [0, 0.1],
      [1, null],
      [],
    ]);
  }
});

test("the end of a series, and its start again from zero, lose nothing", () => {
  const dashboard = setUp();
  const steps = [[0, 0, 0], [5, 5, 5], [NaN, NaN, NaN], [2, 2, 2]];
  steps.forEach((upTo, i) => dashboard.addWrite({ points: samples(40 - i, ...upTo) }));
  assert.equal(requestsIn(dashboard), 7);
});

test("calls and parts of requests are listed, and not taken for requests that were answered", () => {
  const dashboard = setUp();
  const { histogram } = total(1, 2, 1);
  dashboard.addWrite({
    points: [
      { ...total(1, 2, 1), name: "http.client.request.duration" },
      { name: "client_request_duration", tags: { method: "GET", status_code: "200" }, histogram },
      ...["request_response_duration", "request_timer_duration"].map((name) => (
        { name, tags: { method: "GET", status_code: "200" }, histogram }
      )),
    ],
  });
  assert.deepEqual([requestsIn(dashboard), dashboard.snapshot().metrics.length], [0, 4]);
});

test("a first sample that lacks some of its buckets is not taken for a restart", () => {
  const dashboard = setUp();
  dashboard.addWrite({ points: samples(30, 600, 900, 1000).slice(3) });
  dashboard.addWrite({ points: samples(20, 605, 905, 1005) });
  assert.equal(requestsIn(dashboard), 5);
});

test("a sum and a count that come before their buckets are not left in the list", () => {
  const dashboard = setUp();
  const [count, ...rest] = samples(30, 0, 0, 0);
  dashboard.addWrite({ points: [count] });
  assert.equal(dashboard.snapshot().metrics.length, 1);
  dashboard.addWrite({ points: rest });
  assert.deepEqual(dashboard.snapshot().metrics, []);
});

const sample = (name, ago, value, instance = "a") => (
  { name, tags: { job: "shop", instance }, fields: { value }, timestamp: (NOW - ago) * 1000 }
);
const rowsIn = (dashboard) =>
  dashboard.snapshot().metrics.flatMap(({ name, place, series }) =>
    series.map(({ tags, fields: [{ kind, latest, gain }] }) =>
      [place, name, ...tags, kind, latest ?? gain].join(" ")
    )
  );

test("counters are summed over instances, and gauges are listed apart", () => {
  const dashboard = setUp();
  for (const [ago, value, instance] of [[9, 0, "a"], [8, 2, "a"], [9, 0, "b"], [8, 5, "b"]]) {
    const points = ["orders_total", "depth"].map((name) => sample(name, ago, value, instance));
    dashboard.addWrite({ points });
  }
  assert.deepEqual(rowsIn(dashboard), [
    "shop depth instance,a gauge 2",
    "shop depth instance,b gauge 5",
    "shop orders_total counter 7",
  ]);
});

test("metadata overrules the ending of a name, also when it comes late", () => {
  const dashboard = setUp();
  const all = (ago, value) =>
    ["disk_total", "hits", "pause_count", "queue_count"].map((name) => sample(name, ago, value));
  dashboard.addWrite({ points: all(30, 10) });
  const types = [["disk_total", "gauge"], ["hits", "counter"], ["pause", "summary"]];
  dashboard.addWrite({ points: [], types });
  dashboard.addWrite({ points: [...all(20, 10), ...all(10, 13)] });
  assert.deepEqual(rowsIn(dashboard), [
    "shop disk_total gauge 13",
    "shop hits counter 3",
    "shop pause_count counter 3",
    "shop queue_count gauge 13",
  ]);
});

test("a series that an earlier scrape lacked counts from zero", () => {
  const dashboard = setUp();
  dashboard.addWrite({ points: [sample("up", 30, 1), sample("old_total", 30, 50)] });
  dashboard.addWrite({
    points: [sample("new_total", 15, 4), sample("old_total", 15, 51), sample("up", 15, 1)],
  });
  assert.deepEqual(rowsIn(dashboard).slice(0, 2), [
    "shop new_total counter 4",
    "shop old_total counter 1",
  ]);
});

test("the gain of a large total has none of its error of rounding", () => {
  const dashboard = setUp();
  const points = [sample("cost_total", 9, 1e9), sample("cost_total", 8, 1e9 + 0.1)];
  dashboard.addWrite({ points });
  assert.deepEqual(rowsIn(dashboard), ["shop cost_total counter 0.1"]);
});
