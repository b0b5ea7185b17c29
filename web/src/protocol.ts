/**
 * The messages between a page and the engine, which runs in a worker. Each call gets exactly one `result` or `failure`,
 * also when it is aborted, and may get any number of `state` messages before that.
 */

import type { Session } from "./engine/session.ts";
import type { Failure } from "./errors.ts";
import type { Description, Level } from "./types.ts";

/** The methods of a session that a page calls. Each takes one argument and a signal. */
export type Method = "load" | "render" | "paint" | "prefetch" | "sample" | "sites" | "toMap" | "fromMap" | "palettes";
export type Argument<M extends Method> = Parameters<Session[M]>[0];
export type Result<M extends Method> = Awaited<ReturnType<Session[M]>>;

export type Origin =
  | { blob: Blob }
  | { url: string; headers: Record<string, string>; credentials: RequestCredentials }
  /** Its bytes follow in `push` messages. */
  | { stream: true };

/** What is known of a file. */
export interface State {
  description: Description;
  levels: readonly Level[];
  plannedLevels: number;
  /** Why there are fewer levels than planned, once no more will come. */
  problem: Failure | null;
}

export interface Compiled {
  module: WebAssembly.Module;
  /** Whether it has its rare functions too. */
  isWhole: boolean;
}

export type Request =
  /** A failure says why the rest cannot be had. */
  | { type: "module"; compiled: Compiled | Failure }
  | { type: "open"; file: number; origin: Origin; memory: number }
  /** Null ends the stream, and a string says why it has failed. */
  | { type: "push"; file: number; bytes: Uint8Array | string | null }
  | { type: "close"; file: number }
  | { type: "call"; file: number; call: number; method: Method; argument: unknown }
  | { type: "abort"; call: number };

export type Reply = Answer | { type: "needsRest" };

export type Answer = { call: number; bytesRead: number } & (
  | { type: "state"; state: State }
  | { type: "result"; result: unknown }
  | { type: "failure"; failure: Failure }
);
