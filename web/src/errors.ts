/** Why something failed. */
export type ErrorKind =
  /** There is no such file. */
  | "missing"
  /** The request failed, or the server refused it. */
  | "network"
  /** The file ends too early. */
  | "cut"
  /** The file fails its checks. */
  | "damaged"
  /** The file needs a newer version of this package. */
  | "newer"
  /** It is no `.vlod` file, or too large for the memory. */
  | "input"
  /** The options contradict each other or the file. */
  | "options"
  /** The module or its worker cannot run here. */
  | "unavailable";

/** An error as it passes between threads. */
export interface Failure {
  kind: ErrorKind;
  message: string;
  level: number | null;
}

/** The one error type of the package. Its message is a sentence for the end user. */
export class VorolodError extends Error implements Failure {
  override readonly name = "VorolodError";
  readonly kind: ErrorKind;
  /** The first level that cannot be read, where that is known. */
  readonly level: number | null;

  constructor(kind: ErrorKind, message: string, level: number | null = null) {
    super(message);
    this.kind = kind;
    this.level = level;
  }
}

/** Node's `fetch` tells what went wrong only in its error's cause. */
export function messageOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  return error.cause instanceof Error ? `${error.message}: ${error.cause.message}` : error.message;
}

/** Whatever else is thrown, such as a refused allocation, comes from what a file holds. */
export function toFailure(error: unknown): Failure {
  const { kind, message, level } = error instanceof VorolodError ? error : new VorolodError("input", messageOf(error));
  return { kind, message, level };
}

export function fromFailure({ kind, message, level }: Failure): VorolodError {
  return new VorolodError(kind, message, level);
}
