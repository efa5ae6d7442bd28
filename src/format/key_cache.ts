import { refusePart, type Role } from "../point/refuse.ts";
import { Bytes } from "./bytes/bytes.ts";
import { Snippet } from "./bytes/snippet.ts";
import type { Codec, Key } from "./format.ts";
import { type TagBudget, TagCache } from "./tag_cache.ts";

/** Roughly the most memory one cache holds before it starts again, in bytes. */
const CAPACITY = 1 << 20;
const NODE_OVERHEAD = 500;
/** About as much memory again. */
const MAX_CACHED_TAGS = 4000;

/** A sequence of keys, named by its last one. */
class KeyPath extends Snippet implements Key {
  readonly text: string = "";
  readonly index: number = 0;
  readonly tags: TagCache;
  readonly parent: KeyPath | undefined;
  /** The step taken last time, which is nearly always the one taken next. */
  recent: KeyPath | undefined;
  next: Map<string, KeyPath> | undefined;
  keys: Key[] | undefined;

  constructor(text: string, encoded: Uint8Array, index: number, tags: TagCache, parent?: KeyPath) {
    super(encoded);
    this.tags = tags;
    this.text = text;
    this.index = index;
    this.parent = parent;
  }
}

/**
 * Remembers the sequences of keys that points come with, as a trie. Programs write the same few
 * shapes over and over, so each key is checked, escaped and sorted once rather than per point.
 */
export class KeyCache {
  /** The empty sequence. */
  root!: KeyPath;
  readonly #codec: Codec;
  readonly #role: Role;
  readonly #defaults: string[];
  #size = 0;
  #tagBudget!: TagBudget;

  /** The `defaults` join every sequence that lacks them, and take the first indexes. */
  constructor(codec: Codec, role: Role, defaults: string[] = []) {
    this.#codec = codec;
    this.#role = role;
    this.#defaults = defaults;
    this.#clear();
  }

  /** `path` with one more key. Refuses a key that the codec cannot store. */
  step(path: KeyPath, text: string): KeyPath {
    const recent = path.recent;
    return recent !== undefined && recent.text === text ? recent : this.#find(path, text);
  }

  #find(path: KeyPath, text: string): KeyPath {
    let next = path.next?.get(text);
    if (!next) (path.next ??= new Map()).set(text, next = this.#create(text, path.index + 1, path));
    return path.recent = next;
  }

  /** The keys of `path` in the order they are written: tags sorted, fields as given. */
  keys(path: KeyPath): Key[] {
    return path.keys ??= this.#list(path);
  }

  #list(path: KeyPath): Key[] {
    const found = new Map<string, Key>();
    for (; path.parent; path = path.parent) {
      if (found.has(path.text)) refusePart(this.#role, path.text, "appears twice");
      found.set(path.text, path);
    }
    this.#defaults.forEach((text, i) => found.has(text) || found.set(text, this.#create(text, i)));
    this.#size += found.size * 8;
    const keys = [...found.values()].reverse();
    return this.#role === "tag key" ? keys.sort((a, b) => a.text < b.text ? -1 : 1) : keys;
  }

  #create(text: string, index: number, parent?: KeyPath): KeyPath {
    if (!text) refusePart(this.#role, text, "is empty");
    const out = new Bytes();
    this.#codec.key(out, text, this.#role);
    this.#size += NODE_OVERHEAD + out.length * 4;
    if (this.#size > CAPACITY) this.#clear();
    return new KeyPath(text, out.subarray(), index, new TagCache(this.#tagBudget), parent);
  }

  #clear(): void {
    this.#size = 0;
    this.#tagBudget = { left: MAX_CACHED_TAGS };
    const tags = new TagCache(this.#tagBudget);
    this.root = new KeyPath("", new Uint8Array(), this.#defaults.length - 1, tags);
  }
}
