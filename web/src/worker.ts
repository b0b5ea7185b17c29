/** The worker's script. The build puts it into the package's module as a string, so it needs no file of its own. */

import { Service } from "./engine/service.ts";
import type { Request } from "./protocol.ts";

const service = new Service((reply, transfer) => postMessage(reply, { transfer }));
addEventListener("message", (event: MessageEvent<Request>) => service.receive(event.data));
