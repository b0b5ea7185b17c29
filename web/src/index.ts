/**
 * vorolod in the browser and in Node. Importing it defines `<vorolod-view>` where there are custom elements.
 *
 * `view/` is that element, and is built on the function interface in `hierarchy.ts` alone. That sends each call through
 * `connection.ts` to a worker, as a message of `protocol.ts`. In the worker, `engine/` fetches the bytes that the call
 * needs and runs the WebAssembly module, which is the Rust library's own decoder and renderer. So the page's thread
 * never decodes, and tiles are fetched only when a call needs them.
 */

import { VorolodView } from "./view/element.ts";

export { type ErrorKind, VorolodError } from "./errors.ts";
export { type Hierarchy, type OpenOptions, open } from "./hierarchy.ts";
export { setWasmUrls } from "./platform.ts";
export type * from "./types.ts";
export { type Viewpoint, VorolodView } from "./view/element.ts";

declare global {
  interface HTMLElementTagNameMap {
    "vorolod-view": VorolodView;
  }
}

if (typeof customElements !== "undefined" && !customElements.get("vorolod-view")) {
  customElements.define("vorolod-view", VorolodView);
}
