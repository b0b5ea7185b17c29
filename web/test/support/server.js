// A static host on a free local port. It logs each request, and can hold bytes back.

import { createReadStream, statSync } from "node:fs";
import { createServer } from "node:http";
import { extname, join, normalize } from "node:path";

const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".wasm": "application/wasm" };

/**
 * `folders` maps the first part of a path to a folder. The query changes how a file is served:
 *
 * - `whole`: ranges are ignored
 * - `most=N`: a range ends after N bytes
 * - `hold=N`: the bytes from N on wait for `release(name)`
 * - `break=N`: the connection is dropped at byte N
 * - `csp=POLICY`: the header Content-Security-Policy
 */
export async function serve(folders) {
  const waiting = [];
  const host = {
    log: [],
    /** The part of a URL whose bytes are no longer held back. */
    released: new Set(),
    release(name) {
      host.released.add(name);
      for (const wake of waiting.splice(0)) wake();
    },
  };
  const server = createServer(async (request, response) => {
    const { pathname, searchParams: query } = new URL(request.url, "http://localhost");
    const [, first, ...rest] = normalize(decodeURIComponent(pathname)).split("/");
    const path = folders[first] && join(folders[first], ...rest, pathname.endsWith("/") ? "index.html" : "");
    const size = path ? statSync(path, { throwIfNoEntry: false })?.size : undefined;
    const headers = { "Access-Control-Allow-Origin": "*", "Cache-Control": "no-store" };
    if (size === undefined) return response.writeHead(404, headers).end();
    const range = !query.has("whole") && /^bytes=(\d+)-(\d*)$/.exec(request.headers.range ?? "");
    const start = range ? Number(range[1]) : 0;
    const most = start + Number(query.get("most") ?? Infinity);
    const end = range ? Math.min(Number(range[2] || Infinity) + 1, size, most) : size;
    if (range && start >= size) return response.writeHead(416, headers).end();
    const entry = { url: request.url, start, end, sent: 0, isCancelled: false };
    host.log.push(entry);
    response.on("close", () => Object.assign(entry, { isCancelled: !response.writableEnded }));
    response.writeHead(range ? 206 : 200, {
      ...headers,
      "Content-Type": TYPES[extname(path)] ?? "application/octet-stream",
      "Content-Length": end - start,
      ...(range && { "Content-Range": `bytes ${start}-${end - 1}/${size}` }),
      ...(query.has("csp") && { "Content-Security-Policy": query.get("csp") }),
    });
    const send = async (from, to) => {
      for await (const piece of from < to ? createReadStream(path, { start: from, end: to - 1 }) : []) {
        if (response.destroyed) return;
        entry.sent += piece.length;
        await new Promise((resolve) => response.write(piece, resolve));
      }
    };
    const stop = Math.min(Math.max(Number(query.get("hold") ?? query.get("break") ?? end), start), end);
    await send(start, stop);
    // A client drops what it has not read when a connection fails.
    if (stop < end && query.has("break")) return setTimeout(() => response.destroy(), 300);
    while (stop < end && ![...host.released].some((name) => request.url.includes(name))) {
      await new Promise((wake) => waiting.push(wake));
    }
    await send(stop, end);
    response.end();
  });
  // A test that waits for the native program keeps this thread from noticing in time that a connection has expired.
  server.keepAliveTimeout = 0;
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  return Object.assign(host, {
    url: `http://127.0.0.1:${server.address().port}`,
    requests: (name) => host.log.filter(({ url }) => url.includes(name)),
    sent: (name) => host.requests(name).reduce((sum, { sent }) => sum + sent, 0),
    close() {
      server.close();
      server.closeAllConnections();
    },
  });
}
