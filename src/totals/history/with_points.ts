// What a `Writer` needs of a destination of totals beyond what a `Metrics` does: a way for points.
import type { Destination, WriterContext } from "../../destination/destination.ts";
import type { Codec } from "../../format/format.ts";
import type { Reader, Rules } from "../../instrument/reader.ts";
import { Registry } from "../../instrument/registry.ts";
import { tagList } from "../../instrument/tag_list.ts";
import { checkSign } from "../check_sign.ts";
import { connectOf, DRIVER, driverOf, type Host, type WriterDriver } from "../driver.ts";
import { PrometheusRules } from "../prometheus_rules.ts";
import { Exporter } from "../push/exporter.ts";
import { Instance } from "../push/instance.ts";
import type { Ledger } from "../push/ledger.ts";
import type { Connection, Protocol } from "../push/protocol.ts";
import { PROTOBUF, pushDestination } from "../push/push_destination.ts";
import { type ScrapedTotals, TEXT } from "../scrape/scrape_target.ts";
import { fork } from "./fork.ts";
import { History } from "./history.ts";
import { type ImportCheck, ImportCodec } from "./import_codec.ts";
import { importedIdentity } from "./imported_identity.ts";
import { LedgerCollector } from "./ledger_collector.ts";
import { checkTime, type Home, PointCodec } from "./point_codec.ts";
import { type identityText, LAYOUT, readRecords } from "./record.ts";
import { RecordSender } from "./record_sender.ts";

/** Stands in for a writer, for a destination that is used without one. */
const NO_WRITER: WriterContext = {
  warn() {},
  describe: () => undefined,
  flush: () => Promise.resolve(),
  maxSeries: () => Infinity,
  tags: () => ({}),
};

/** A destination that pushes totals, and takes points too. `check` is Prometheus's by default. */
export function pushWithPoints(
  protocol: Protocol,
  check: ImportCheck = checkTime,
): Destination {
  const open = (writer: WriterContext) => new PushDriver(protocol, writer, check).destination();
  return {
    ...open(NO_WRITER),
    [DRIVER]: undefined,
    ...pushDestination(protocol),
    open,
  } as Destination;
}

/** A scrape target that takes points too. They are in its totals at once, so it sends nothing. */
export function scrapeWithPoints(target: ScrapedTotals): ScrapedTotals & Destination {
  const send = () => Promise.resolve(0);

  function open(writer: WriterContext): Destination {
    let home: Home | undefined;
    const connect = (host: Host) => {
      const link = connectOf(target)!(host);
      home = { registry: host.registry, accept: (series) => link.accept!(series) };
      return link;
    };
    const alone = () => {
      const registry = ownRegistry(writer);
      registry.setReaders([connect({ registry } as Host).reader], tagList(writer.tags()));
      return home = { ...home!, describe: writer.describe };
    };
    const format = new PointCodec(TEXT, () => home ?? alone());
    const driver: WriterDriver = {
      place: target,
      format,
      send,
      connect,
      succeed: (earlier) => earlier,
    };
    return { name: target.name, id: "scrape", format, send, [DRIVER]: driver } as Destination;
  }

  return { ...open(NO_WRITER), [DRIVER]: undefined, ...target, open } as
    & ScrapedTotals
    & Destination;
}

/** One writer's use of a destination that is pushed to. */
class PushDriver implements WriterDriver {
  readonly format: Codec;
  readonly send: Destination["send"];
  readonly #protocol: Protocol;
  readonly #writer: WriterContext;
  readonly #instance: Instance;
  readonly #history: History;
  readonly #check: ImportCheck;
  readonly #sender: RecordSender;
  #connection: Connection;
  #home: Home | undefined;
  #ledger: Ledger | undefined;
  #exporter: Exporter | undefined;

  constructor(protocol: Protocol, writer: WriterContext, check: ImportCheck) {
    this.#check = check;
    this.#protocol = protocol;
    this.#writer = writer;
    this.#connection = protocol.open(writer.warn);
    this.#instance = new Instance(protocol);
    this.#history = new History(protocol, this.#instance, writer.warn);
    this.format = this.#codec();
    const sender = this.#sender = new RecordSender(protocol, () => this.#connection, writer.warn);
    this.send = (delivery) => sender.send(delivery);
  }

  get place(): string {
    const { temporality, isExponential, resource, idKey } = this.#protocol;
    return JSON.stringify([this.#connection.id, temporality, isExponential, resource, idKey]);
  }

  destination(): Destination {
    const { name, id, timeout } = this.#connection;
    const { format, send } = this;
    const ownId = `${id} ${this.#protocol.temporality} ${LAYOUT}`;
    return { name, id: ownId, timeout, ordered: true, format, send, [DRIVER]: this } as Destination;
  }

  connect: WriterDriver["connect"] = (host, pipeline) => {
    const { registry } = host;
    this.#sender.chargeTo(host);
    if (pipeline) {
      if (this.#protocol.minInterval) host.warn('"minInterval" has no effect with a spool');
      const collector = new LedgerCollector(
        { ...this.#protocol, minInterval: 0 },
        this.#instance,
        host,
        pipeline,
        this.format,
      );
      // Its points are counted as they enter the buffer, a series at a time.
      this.#home = { registry, accept() {} };
      return { reader: this.#ledger = collector.ledger, collector };
    }
    const exporter = new Exporter(this.#protocol, this.#instance, () => this.#connection, host);
    this.#home = { registry, accept: (series) => exporter.accept(series) };
    return this.#exporter = exporter;
  };

  succeed(earlier: Destination): Destination {
    const driver = driverOf(earlier) as PushDriver;
    driver.#connection = this.#connection;
    driver.#exporter?.hurry();
    return driver.destination();
  }

  #codec(): Codec {
    const protocol = this.#protocol;
    const home = () => this.#home ??= this.#alone(protocol.rules());
    const unnamed = { ...protocol, idKey: undefined };
    const identify: typeof identityText = (_, metric, tags) =>
      importedIdentity(protocol, metric, tags);
    const imported = new History(unnamed, new Instance(unnamed), this.#writer.warn, identify);
    let own: Home | undefined;
    const importHome = () => own ??= this.#alone(new PrometheusRules(undefined, protocol.limits));
    const parts = {
      written: new PointCodec(PROTOBUF, home, this.#history),
      rows: new PointCodec(PROTOBUF, importHome, imported),
      protocol,
      check: this.#check,
    };
    return new ImportCodec(parts, {
      seriesOf: (record) => readRecords(record)[0][0]?.identity ?? "",
      fork: () => fork(protocol),
      restart: () => {
        this.#history.leaveIds();
        imported.leaveIds();
        this.#ledger?.restart();
      },
    });
  }

  /** Where all is history: for imports, and with no writer, as inside a destination of a user's own. */
  #alone(rules: Rules): Home {
    const { isExponential } = this.#protocol;
    const registry = ownRegistry(this.#writer);
    const reader: Pick<Reader, "rules" | "check"> = {
      rules,
      check: (metric, _, totals) => checkSign(metric, totals, isExponential),
    };
    // With no series, the registry asks nothing else of it.
    registry.setReaders([reader as Reader], []);
    return { registry, describe: this.#writer.describe };
  }
}

function ownRegistry({ maxSeries, warn }: WriterContext): Registry {
  return new Registry({ maxSeries, warn, refuse: ({ message }) => warn(message), refuseLate() {} });
}
