"use strict";
(async () => {
  const host = document.getElementById("swagger-ui");
  const answer = await fetch(new URL(host.dataset.document, location.origin + location.pathname));
  if (!answer.ok) {
    host.textContent = `The OpenAPI document could not be loaded: status ${answer.status}.`;
    return;
  }
  const spec = await answer.json();

  // Only the browser knows the prefix that a proxy in front has taken off.
  spec.servers = [{ url: new URL(host.dataset.root, location.origin + location.pathname).href.replace(/\/$/, "") }];

  SwaggerUIBundle({
    spec,
    domNode: host,
    deepLinking: true,
    filter: true,
    tryItOutEnabled: true,
    displayRequestDuration: true,
    validatorUrl: null,
  });
})();
