"use strict";
(async () => {
  const host = document.getElementById("swagger-ui");
  const answer = await fetch(new URL(host.dataset.document, location.origin + location.pathname));
  if (!answer.ok) {
    host.textContent = `The OpenAPI document could not be loaded: status ${answer.status}.`;
    return;
  }
  // The document gives an upload no type, for the sake of generated clients. A list of them needs one to get file pickers.
  const spec = JSON.parse(await answer.text(), (_, value) => (value?.format === "binary" ? { type: "string", ...value } : value));

  // Only the browser knows the prefix that a proxy in front has taken off.
  spec.servers = [{ url: new URL(host.dataset.root, location.origin + location.pathname).href.replace(/\/$/, "") }];

  const operations = Object.values(spec.paths ?? {}).flatMap(Object.keys).length;

  SwaggerUIBundle({
    spec,
    domNode: host,
    deepLinking: true,
    filter: true,
    docExpansion: operations > 30 ? "none" : "list", // a long page starts as its headings
    defaultModelsExpandDepth: -1, // each operation shows its own schemas
    tryItOutEnabled: true,
    displayRequestDuration: true,
    validatorUrl: null,
  });
})();
