// An hour of traffic, read back with ordinary queries and with examples/prometheus/rules.yml.
// It prints the tables under "Accuracy" in docs/performance.md.
import assert from "node:assert/strict";
import { copyFileSync } from "node:fs";
import { test } from "node:test";
import { range } from "../support/rig.ts";
import { root, until } from "../support/runtimes.ts";
import { END, KINDS, MINUTE, playHour, SENDERS } from "./support/hour.ts";
import { numberFrom, startPrometheus, startVictoriaForOtlp } from "./support/telemetry.ts";

const isOurProcess = ({ isPeer, isIsolate }) => !isPeer && !isIsolate;

const near = (actual, expected, what, tolerance = 0.05) =>
  assert.ok(Math.abs(actual / expected - 1) <= tolerance, `${what}: ${actual} for ${expected}`);

test("an hour of traffic", async (t) => {
  const prometheus = await startPrometheus({
    global: { evaluation_interval: "1s" },
    rule_files: ["*.yml"],
  });
  t.after(prometheus.stop);
  const victoria = await startVictoriaForOtlp();
  t.after(victoria.stop);
  const servers = { prometheus, victoria };
  const { start, errors } = await playHour(servers);
  assert.deepEqual(errors, []);

  // A rule writes at the present, after which Prometheus would refuse the start of the hour.
  await prometheus.kill("SIGTERM");
  copyFileSync(`${root}examples/prometheus/rules.yml`, `${prometheus.dir}/rules.yml`);
  await prometheus.restart();
  const rules = async () => (await prometheus.get("rules")).groups.flatMap(({ rules }) => rules);

  await t.test("Prometheus runs the rules, and only 2% of errors raise the alert", async () => {
    await until(async () => (await rules()).every(({ health }) => health === "ok"));
    const { alerts } = (await rules()).find(({ type }) => type === "alerting");
    const jobs = alerts.map(({ labels }) => labels.job);
    for (const { id } of SENDERS.filter(isOurProcess)) {
      assert.deepEqual(jobs.filter((job) => job.startsWith(`${id}-`)), [`${id}-failing`]);
      const read = (rule) => numberFrom(prometheus, `${rule}{job="${id}-failing"}`);
      // Requests come in lumps, of which five minutes hold ten.
      near(await read("job:http_requests:rate5m"), 1, id, 0.1);
      near(await read("job:http_errors:ratio1h"), 0.02, id);
      // One request in twenty takes 400 ms, so the p99 is four fifths of the way from 0.25 to 0.5.
      near(await read("job_route:http_request_duration_seconds:p99_5m"), 0.45, id);
    }
    assert.match(alerts[0].annotations.summary, /^\S+-failing failed [12]\.?\d*% of an hour's/);
  });

  // Rules run only at the present, so the past is read with each recorded name written out.
  const loaded = await rules();
  const alert = loaded.find(({ type }) => type === "alerting");
  const condition = loaded.filter(({ type }) => type === "recording")
    .reduceRight((query, rule) => query.replaceAll(rule.name, `(${rule.query})`), alert.query);

  /** Has a result for each job in which `condition` ever held for as long as the alert asks. */
  const paging = (condition) =>
    `max_over_time(count_over_time((${condition})[${alert.duration}s:15s])[10m:15s])` +
    ` >= ${alert.duration / 15}`;

  for (const [kind, server] of Object.entries(servers)) {
    const readings = await readHour(server, start);
    const { byJob } = readings;
    const gauges = await byJob("limit");
    const pages = await byJob(paging(condition));
    const pagesByRate = await byJob(paging(condition.replaceAll("increase(", "rate(")));
    const table = {};

    for (const { id, title, isPeer, isIsolate } of SENDERS) {
      const ratios = Object.fromEntries(KINDS.map(({ name }) => [name, readings.of(name, id)]));
      const jobsIn = (found) => ["old", "new", "failing"].filter((job) => found[`${id}-${job}`]);
      const gauge = gauges[`${id}-quiet`];
      table[title] = {
        ...Object.fromEntries(Object.entries(ratios).map(([name, each]) => [name, show(each)])),
        gauge: gauge && gauge / 7,
        pages: jobsIn(pages).join(),
        "by rate()": jobsIn(pagesByRate).join(),
      };
      if (isPeer) continue;

      await t.test(`${kind}: ${title}`, async () => {
        for (const [name, { increase, rate, peak }] of Object.entries(ratios)) {
          near(increase, 1, `increase of ${name}`);
          if (isIsolate && kind === "prometheus" && name.endsWith("burst")) {
            near((await readings.anchored(name))(id), 1, `anchored increase of ${name}`);
          }
          // Neither server spreads a rise over the time after a series' last sample.
          if (isIsolate && name !== "steady") continue;
          // No point of a graph is higher than the SDK's for a series that has always been there.
          const isSlow = title.endsWith("60 s");
          const peer = readings.of("old_burst", SENDERS.at(isSlow ? -1 : -2).id);
          assert.ok(peak >= 0.99 && peak <= peer.peak + 0.025, `peak of ${name}: ${peak}`);
          // Prometheus does not stretch a counter to below 0, and with five samples that shows.
          const isNearZero = isSlow && kind === "prometheus" && name.endsWith("burst");
          near(rate, isNearZero ? peer.rate : 1, `rate of ${name}`);
        }
        assert.deepEqual(jobsIn(pages), ["failing"]);
        assert.deepEqual(jobsIn(pagesByRate), ["failing"]);
        if (isIsolate) return;
        assert.equal(gauge, 7);
        const absences = `count_over_time(absent(limit{job="${id}-quiet"})[50m:1m])`;
        assert.deepEqual(await byJob(absences), {});
      });
    }
    console.log(`${kind}: increase(), the mean of rate() and its peak, over the truth`);
    console.table(table);
  }
});

const show = (ratios) => Object.values(ratios).map((ratio) => ratio.toFixed(2)).join(" ");

/** Reads the last 50 minutes of each kind of traffic, as the answer over the truth. */
async function readHour(server, start) {
  async function byJob(query) {
    const results = await server.query(query, { time: (start + END) / 1000 });
    return Object.fromEntries(results.map(({ metric, value }) => [metric.job, Number(value[1])]));
  }
  // A graph with a point for each second, so that none of its peaks falls between two.
  const points = range(0, 50 * 60).map((n) => END - n * 1000);

  const readings = {};
  for (const { name, job, times } of KINDS) {
    const countIn = (end, span) => times.filter((at) => at > end - span && at <= end).length;
    const total = countIn(END, 50 * MINUTE);
    const rates = points.map((at) => countIn(at, 5 * MINUTE) / 300);
    const graph = `sum by (job) (rate(${name}_total[5m]))[50m:1s]`;
    const over = async (query, truth) => {
      const found = await byJob(query);
      return (id) => (found[`${id}-${job}`] ?? 0) / truth;
    };
    readings[name] = {
      increase: await over(`sum by (job) (increase(${name}_total[50m]))`, total),
      rate: await over(`sum_over_time(${graph})`, rates.reduce((a, b) => a + b)),
      peak: await over(`max_over_time(${graph})`, Math.max(...rates)),
      anchored: () => over(`sum by (job) (increase(${name}_total[50m] anchored))`, total),
    };
  }
  return {
    byJob,
    of(name, id) {
      const { increase, rate, peak } = readings[name];
      return { increase: increase(id), rate: rate(id), peak: peak(id) };
    },
    anchored: (name) => readings[name].anchored(),
  };
}
