/** Keeps a canvas up with its scene and its camera. One `Pass` runs at a time, and a change ends it. */

import { fromFailure, toFailure, type VorolodError } from "../errors.ts";
import type { Camera } from "./camera.ts";
import { Frames } from "./frames.ts";
import { type Output, Pass, type Scene, SLOW_MILLISECONDS, sleep } from "./pass.ts";

/** A pass runs at least this many milliseconds, so that previews appear during a move. */
const LEAST_RUN = 100;

/** The fine tiles are requested once the camera has rested this long. */
const REST = 120;

export interface Listener {
  onShown(level: number): void;
  onError(error: VorolodError): void;
  onIdle(): void;
}

export class Painter {
  /** The level that the last pass has aimed at. */
  level: number | undefined;
  /** Whether the camera may move, so that an overview is worth painting. */
  keepsOverview = false;
  readonly #context: CanvasRenderingContext2D;
  readonly #camera: Camera;
  readonly #listener: Listener;
  readonly #frames = new Frames();
  #scene: Scene | undefined;
  #running: { controller: AbortController; start: number; isEnding: boolean } | undefined;
  #isStale = false;
  #lastMove = -Infinity;
  /** What the last complete pass has shown, and the milliseconds that its blocks took. */
  #done = { what: "", duration: Infinity };

  constructor(canvas: HTMLCanvasElement, camera: Camera, listener: Listener) {
    this.#context = canvas.getContext("2d") as CanvasRenderingContext2D;
    [this.#camera, this.#listener] = [camera, listener];
  }

  get isBusy(): boolean {
    return this.#running !== undefined;
  }

  /** Forgets what was painted, since it lies in another plane. The canvas keeps it until it is next drawn. */
  reset(): void {
    this.#running?.controller.abort();
    this.#frames.clear();
    [this.#scene, this.level, this.#done] = [undefined, undefined, { what: "", duration: Infinity }];
  }

  setScene(scene: Scene): void {
    this.#scene = scene;
    this.#update();
  }

  /** The camera or the canvas has changed. */
  move(isGesture: boolean): void {
    if (isGesture) this.#lastMove = performance.now();
    if (!this.#frames.isEmpty) this.draw();
    this.#update();
  }

  draw(): void {
    this.#context.imageSmoothingEnabled = !this.#scene?.plane.source.classes;
    this.#frames.draw(this.#context, this.#camera.placement);
  }

  #update(): void {
    this.#isStale = true;
    const running = this.#running;
    if (!running) {
      if (this.#scene) void this.#run();
    } else if (!running.isEnding) {
      running.isEnding = true;
      setTimeout(() => running.controller.abort(), running.start + LEAST_RUN - performance.now());
    }
  }

  async #run(): Promise<void> {
    while (this.#isStale && this.#scene) {
      const controller = new AbortController();
      this.#running = { controller, start: performance.now(), isEnding: false };
      this.#isStale = false;
      try {
        await this.#pass(this.#scene, controller.signal);
      } catch (error) {
        if (!controller.signal.aborted) this.#listener.onError(fromFailure(toFailure(error)));
      }
      controller.abort();
    }
    this.#running = undefined;
    this.#listener.onIdle();
  }

  async #pass(scene: Scene, signal: AbortSignal): Promise<void> {
    const view = this.#camera.viewport;
    if (!view) return;
    // A block that was finished when its pass was aborted is still shown, unless the plane has changed.
    const isCurrent = () =>
      this.#scene?.hierarchy === scene.hierarchy && this.#scene.plane.axes.join() === scene.plane.axes.join();
    let isWhole = true;
    const output: Output = {
      frames: this.#frames,
      show: (level) => {
        if (!isCurrent()) return this.#frames.clear();
        this.draw();
        this.#listener.onShown(level);
      },
      report: (error) => {
        isWhole = false;
        this.#listener.onError(error);
      },
    };
    const pass = new Pass(scene, view, output, signal);
    const what = JSON.stringify([view, pass.level, pass.key]);
    this.level = pass.level;
    if (what !== this.#done.what) {
      const untilRest = () => this.#lastMove + REST - performance.now();
      this.#done.what = "";
      if (untilRest() > 0 || this.#done.duration > SLOW_MILLISECONDS) await pass.preview();
      if (untilRest() > 0) await sleep(untilRest());
      if (this.#isStale && untilRest() > 0) return;
      await pass.awaitTiles();
      const start = performance.now();
      await pass.paintFinely();
      if (isCurrent()) this.#done = { what: isWhole ? what : "", duration: performance.now() - start };
    }
    if (this.keepsOverview) await pass.paintOverview();
    if (!isCurrent()) this.#frames.clear();
  }
}
