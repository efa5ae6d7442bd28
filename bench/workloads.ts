// Each workload makes a fresh input for point `i`, as plain tags and fields.
export interface Input {
  name: string;
  tags: Record<string, string>;
  fields: Record<string, number>;
}
export type Workload = (i: number) => Input;

const list = (length: number, make: (i: number) => string): string[] =>
  Array.from({ length }, (_, i) => make(i));
const DISKS = list(10, (i) => `disk${i}`);
const PARTITIONS = list(10, (i) => `partition${i}`);
const HOSTS = list(100, (i) => `10.0.0.${i}`);
const CITIES = ["São Paulo", "Zürich", "東京", "New York", "Berlin"];
const AGENTS = ["curl/8.5", "Mozilla/5.0 (X11, Linux)", "probe=1", "bot 🤖"];

/** 3 tags and 2 fields, over 100 series for each host. */
function hostDisk(hosts: number): Workload {
  return (i) => ({
    name: "host_disk",
    tags: {
      host: HOSTS[(i / 100 | 0) % hosts],
      disk: DISKS[i % 10],
      partition: PARTITIONS[(i / 10 | 0) % 10],
    },
    fields: { size: i % 4096, usage: i % 101 / 100 },
  });
}

/** 8 tags, one of them unique; 10 fields, half with 16 or 17 digits; escapes and non-ASCII text. */
const unfriendly: Workload = (i) => ({
  name: "api request",
  tags: {
    trace: `t-${i.toString(36)}-${i % 977}`,
    host: HOSTS[i % 100],
    city: CITIES[i % 5],
    agent: AGENTS[i % 4],
    method: i % 3 ? "GET" : "POST",
    route: "/users/:id/orders",
    status: i % 50 ? "200" : "503",
    "build id": "v1.2,rc=3",
  },
  fields: {
    duration: i / 7001,
    queue: Math.sqrt(i + 2),
    db: i / 3e5,
    cpu: Math.log(i + 2),
    ratio: 1 / (i + 3),
    bytes_in: i % 65_536,
    bytes_out: i * 31,
    "größe": i % 1000 / 10,
    rows: i % 17,
    "cache hits": i % 3,
  },
});

export const workloads: Record<string, Workload> = {
  host_disk: hostDisk(10),
  unfriendly,
  host_disk_10k: hostDisk(100),
};
