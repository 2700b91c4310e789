import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { request } from "node:http";
import { connect } from "node:net";
import { test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { serve } from "./harness.js";

const FILES = { "g.cfg": "S -> 'a'", suite: "a" };
const OPEN = { op: "open", file: "grammar" };

/** @param {import("node:test").TestContext} context */
async function start(context) {
  const { address, folder, pid, stop } = await serve(FILES);
  context.after(stop);
  /** @type {(path: string, headers: object, body?: object) => Promise<number | undefined>} */
  const status = (path, headers, body) =>
    new Promise((resolve, reject) => {
      const options = {
        path,
        method: body ? "POST" : "GET",
        headers: { "Content-Type": "application/json", ...headers },
      };
      const sent = request(address, options, (response) => resolve(response.resume().statusCode));
      sent.on("error", reject).end(JSON.stringify(body));
    });
  const url = new URL(address);
  return { url, api: `${url.pathname}api`, folder, pid, status };
}

test("the server refuses a foreign host or origin, and serves only its own page", async (t) => {
  const { url, api, folder, status } = await start(t);
  assert.equal(await status(api, { Origin: url.origin }, OPEN), 200);
  assert.equal(await status(api, { Host: `example.test:${url.port}` }, OPEN), 403);
  assert.equal(await status("/", { Host: `example.test:${url.port}` }), 403);
  for (const Origin of ["http://example.test", "null", "http://127.0.0.1:1"]) {
    assert.equal(await status(api, { Origin }, OPEN), 403);
  }
  assert.equal(await status(api, { "Content-Type": "text/plain" }, OPEN), 400);
  assert.equal(await status(`${url.pathname}g.cfg`, {}), 404);
  assert.equal(await status(api, {}, { op: "save", file: "other", text: "", base: "" }), 400);
  assert.deepEqual(readdirSync(folder).sort(), ["g.cfg", "suite"]);
});

test("a page needs the secret, which is new at each start", async (t) => {
  const [{ url, status }, other] = [await start(t), await start(t)];
  assert.match(url.pathname, /^\/[0-9a-f]{32}\/$/);
  assert.equal(await status("/api", { Origin: url.origin }, OPEN), 403);
  assert.equal(await status(other.api, { Origin: url.origin }, OPEN), 403);
  assert.equal(await status(other.api, {}, OPEN), 403);
  assert.equal(await status("/api", {}, OPEN), 200, "the user's own program needs none");
});

test(
  "another user's program needs it too",
  { skip: process.getuid?.() !== 0 && "only root can be another user" },
  async (t) => {
    const { url, api } = await start(t);
    /** @param {string} path */
    const status = (path) => {
      const script = `process.setuid(65534);
      const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: '${JSON.stringify(OPEN)}' };
      fetch("${url.origin}${path}", options).then(({ status }) => console.log(status));`;
      return Number(execFileSync(process.execPath, ["-e", script]));
    };
    assert.deepEqual([status("/api"), status(api)], [403, 200]);
  },
);

test("connections do not each get a thread", { skip: process.platform !== "linux" }, async (t) => {
  const { url, api, pid, status } = await start(t);
  const sockets = Array.from({ length: 50 }, () => connect(Number(url.port), url.hostname));
  await Promise.all(sockets.map((socket) => once(socket, "connect")));
  const waiting = status(api, {}, OPEN);
  await setTimeout(200);
  assert.ok(readdirSync(`/proc/${pid}/task`).length <= 12);
  for (const socket of sockets) socket.destroy();
  assert.equal(await waiting, 200);
});
