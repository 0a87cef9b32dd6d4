// An OpenID provider on loopback. It prints its issuer, then obeys lines of input, and answers each with "ok":
//   callback URL   ahead of keys, registers the client "shop", whose users sign in by name and return to that URL
//   keys NAME…     publishes these keys, and signs with the first
//   down, up       closes its port, and opens it again
import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import Provider from "oidc-provider";

console.info = console.error; // the package's notices are not answers

let provider;
const server = createServer((request, response) => {
  if (!request.url.startsWith("/interaction/")) return provider.callback()(request, response);
  signIn(request, response).catch((error) => response.writeHead(400).end(String(error)));
});
await once(server.listen(0, "127.0.0.1"), "listening");
const { port } = server.address();
const issuer = `http://127.0.0.1:${port}`;

// The package's own pages load a font from another host. An empty name cancels the sign-in.
async function signIn(request, response) {
  const { params } = await provider.interactionDetails(request, response);
  if (request.method === "GET") {
    return response.writeHead(200, { "Content-Type": "text/html" }).end(`<form method="post"><input name="name"><button>Sign in</button></form>`);
  }
  const accountId = new URLSearchParams(await text(request)).get("name");
  if (!accountId) return provider.interactionFinished(request, response, { error: "access_denied" });
  const grant = new provider.Grant({ accountId, clientId: params.client_id });
  grant.addOIDCScope(params.scope);
  return provider.interactionFinished(request, response, { login: { accountId }, consent: { grantId: await grant.save() } });
}

const keys = {};
const keyOf = (kid) => (keys[kid] ??= { ...generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" }), kid });

const clients = ["editor", "stranger"].map((name) => ({
  client_id: name, client_secret: "secret", grant_types: ["client_credentials"], redirect_uris: [], response_types: [],
}));

const commands = {
  callback(url) {
    clients.push({ client_id: "shop", client_secret: "secret", redirect_uris: [url] });
  },
  keys(...names) {
    provider = new Provider(issuer, {
      jwks: { keys: names.map(keyOf) },
      clients,
      claims: { email: ["email"], profile: ["name"] },
      findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, email: `${sub}@shop.example` }) }),
      renderError: (context, out) => (context.body = out),
      features: {
        devInteractions: { enabled: false },
        clientCredentials: { enabled: true },
        resourceIndicators: {
          enabled: true,
          getResourceServerInfo: (_, audience) => ({ audience, scope: "read write", accessTokenFormat: "jwt" }),
        },
      },
    });
  },
  down() {
    server.close();
    server.closeAllConnections();
  },
  up: () => once(server.listen(port, "127.0.0.1"), "listening"),
};

console.log(issuer);
for await (const line of createInterface(process.stdin)) {
  const [command, ...names] = line.split(" ");
  await commands[command](...names);
  console.log("ok");
}
process.exit();
