/** vorolod in the browser and in Node. Importing it defines `<vorolod-view>` where there are custom elements. */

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
