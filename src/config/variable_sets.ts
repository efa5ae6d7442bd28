import type { Kind } from "./database.ts";

/** The variables that together name one database. */
export interface VariableSet {
  kind: Kind;
  /** The variable behind each option. `scheme`, `host` and `port` are the parts of a `url`. */
  variables: Record<string, string>;
  /** The options that must be given. */
  required: string[];
}

/** The one set that names a destination of totals. */
export const REMOTE_WRITE_SET: VariableSet = {
  kind: "remoteWrite",
  variables: {
    url: "PROMETHEUS_REMOTE_WRITE_URL",
    username: "PROMETHEUS_REMOTE_WRITE_USER",
    password: "PROMETHEUS_REMOTE_WRITE_PASSWORD",
    token: "PROMETHEUS_REMOTE_WRITE_TOKEN",
  },
  required: ["url"],
};

/** The sets that win over all others. A mistake in one of them throws. */
export const PRIMARY_SETS: VariableSet[] = [
  {
    kind: "lindb",
    variables: { url: "LINDB_URL", database: "LINDB_DATABASE", namespace: "LINDB_NAMESPACE" },
    required: ["url", "database"],
  },
  {
    kind: "influxV1",
    variables: {
      url: "INFLUXDB_URL",
      scheme: "INFLUXDB_SCHEME",
      host: "INFLUXDB_HOST",
      port: "INFLUXDB_PORT",
      database: "INFLUXDB_DATABASE",
      username: "INFLUXDB_USER",
      password: "INFLUXDB_PASSWORD",
    },
    required: ["url", "database"],
  },
  {
    kind: "influxV2",
    variables: {
      url: "INFLUXDB_V2_URL",
      org: "INFLUXDB_V2_ORG",
      bucket: "INFLUXDB_V2_BUCKET",
      token: "INFLUXDB_V2_TOKEN",
    },
    required: ["url", "bucket", "token"],
  },
  {
    kind: "influxV3",
    variables: { url: "INFLUX_HOST", database: "INFLUX_DATABASE", token: "INFLUX_TOKEN" },
    required: ["url", "database"],
  },
];

/**
 * The other sets, of which the first whole one is used. They may be there for another tool, so a
 * mistake in one of them is only warned of.
 */
const FALLBACK_SETS: VariableSet[] = [
  {
    kind: "victoriaMetrics",
    variables: {
      url: "VICTORIAMETRICS_URL",
      database: "VICTORIAMETRICS_DATABASE",
      username: "VICTORIAMETRICS_USER",
      password: "VICTORIAMETRICS_PASSWORD",
      token: "VICTORIAMETRICS_TOKEN",
    },
    required: ["url"],
  },
  {
    kind: "questdb",
    variables: {
      url: "QUESTDB_URL",
      username: "QUESTDB_USER",
      password: "QUESTDB_PASSWORD",
      token: "QUESTDB_TOKEN",
    },
    required: ["url"],
  },
  REMOTE_WRITE_SET,
  // The guides to InfluxData's client libraries.
  {
    kind: "influxV2",
    variables: {
      url: "INFLUX_URL",
      org: "INFLUX_ORG",
      bucket: "INFLUX_BUCKET",
      token: "INFLUX_TOKEN",
    },
    required: ["url", "bucket", "token"],
  },
  // The `influx` command.
  {
    kind: "influxV2",
    variables: {
      url: "INFLUX_HOST",
      org: "INFLUX_ORG",
      bucket: "INFLUX_BUCKET_NAME",
      token: "INFLUX_TOKEN",
    },
    required: ["url", "bucket", "token"],
  },
  // The `influxdb3` command.
  {
    kind: "influxV3",
    variables: {
      url: "INFLUXDB3_HOST_URL",
      database: "INFLUXDB3_DATABASE_NAME",
      token: "INFLUXDB3_AUTH_TOKEN",
    },
    required: ["url", "database"],
  },
];

/** Every set, in order of precedence. OpenTelemetry's variables come after them all. */
export const VARIABLE_SETS: VariableSet[] = /* @__PURE__ */ PRIMARY_SETS.concat(FALLBACK_SETS);
