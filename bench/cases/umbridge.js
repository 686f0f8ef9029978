// What a call through UM-Bridge costs beyond the model, with a server in this process that does nothing.
import { once } from "node:events";
import { createServer } from "node:http";
import { umbridgeModel } from "ergodic";
import { fastest, row } from "../harness.js";

// One reply serves every route.
const REPLY = JSON.stringify({
  protocolVersion: 1,
  models: ["idle"],
  support: { Evaluate: true },
  inputSizes: [5],
  outputSizes: [20],
  output: [Array.from({ length: 20 }, (_, i) => Math.sin(i))],
});

export default async function* () {
  const server = createServer((request, response) => request.resume().on("end", () => response.end(REPLY)));
  await once(server.listen(0, "127.0.0.1"), "listening");
  const model = await umbridgeModel(`http://127.0.0.1:${server.address().port}`);
  const x = Float64Array.from({ length: 5 }, (_, i) => Math.cos(i));
  const calls = 2000;
  const time = await fastest(async () => {
    for (let i = 0; i < calls; i++) await model(x);
  }, 5);
  yield row("UM-Bridge, overhead of a call", (1e6 * time) / calls, "µs", {
    detail: "5 inputs, 20 outputs, loopback",
  });
  await model.close();
  server.close();
}
