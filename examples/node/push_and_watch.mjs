// Pushes two triangles, and prints their births:
// node push_and_watch.mjs ADDRESS PROTO_FOLDER

import { randomUUID } from "node:crypto";
import { promisify } from "node:util";
import grpc from "@grpc/grpc-js";
import protoLoader from "@grpc/proto-loader";

const [address, protoFolder] = process.argv.slice(2);
const definition = protoLoader.loadSync("shoal/v1/shoal.proto", {
  includeDirs: [protoFolder],
  longs: Number,
  enums: String,
  defaults: true,
});
const { Shoal } = grpc.loadPackageDefinition(definition).shoal.v1;
const client = new Shoal(address, grpc.credentials.createInsecure());
const call = (method, request) => promisify(client[method]).call(client, request);

const { name, uid } = await call("createGraph", {
  graphId: "from-node",
  graph: { options: { ttl: { duration: { seconds: 7 * 86400 } } } },
});
const graph = { graph: name, graphUid: uid };

const time = { seconds: Math.floor(Date.now() / 1000) };
const changes = [
  ["ann", "bob"], ["bob", "cy"], ["cy", "ann"],
  ["dee", "eli"], ["eli", "fay"], ["fay", "dee"],
].map(([source, target]) => ({ source, target, time }));
// With a producer id and a sequence, it is safe to send this request again.
await call("push", { ...graph, changes, producerId: randomUUID(), sequence: 1 });
await call("flush", { ...graph, finalize: true });

const watch = client.watch({ ...graph, startRevision: 1, stopAtCurrent: true });
for await (const message of watch) {
  for (const event of message.events) {
    console.log(event.type, String(event.community), ...event.added);
  }
}
client.close();
