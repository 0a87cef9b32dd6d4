// An OpenID provider on loopback. It prints its issuer, then obeys lines of input, and answers each with "ok":
//   keys NAME…   publishes these keys, and signs with the first
//   down         closes its port
import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { createInterface } from "node:readline";
import Provider from "oidc-provider";

console.info = console.error; // the package's notices are not answers

let handler;
const server = createServer((request, response) => handler(request, response));
await once(server.listen(0, "127.0.0.1"), "listening");
const issuer = `http://127.0.0.1:${server.address().port}`;

const keys = {};
const keyOf = (kid) => (keys[kid] ??= { ...generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" }), kid });

const client = (name) => ({
  client_id: name, client_secret: "secret", grant_types: ["client_credentials"], redirect_uris: [], response_types: [],
});

const commands = {
  keys(...names) {
    handler = new Provider(issuer, {
      jwks: { keys: names.map(keyOf) },
      clients: [client("editor"), client("stranger")],
      features: {
        devInteractions: { enabled: false },
        clientCredentials: { enabled: true },
        resourceIndicators: {
          enabled: true,
          getResourceServerInfo: (_, audience) => ({ audience, scope: "read write", accessTokenFormat: "jwt" }),
        },
      },
    }).callback();
  },
  down() {
    server.close();
    server.closeAllConnections();
  },
};

console.log(issuer);
for await (const line of createInterface(process.stdin)) {
  const [command, ...names] = line.split(" ");
  commands[command](...names);
  console.log("ok");
}
process.exit();
