
// The browser sends the traced request itself, and only when the user asks: no link can start one.
const here = location.pathname.replace(/\/$/, "");
const prefix = here.split("/").slice(0, -Number(document.body.dataset.depth) || undefined).join("/");
const verdict = byId("verdict");
const bodyLimit = 64 << 10;
const streamWait = 2000;
const parameter = /(?<=\/)[:*][\w-]+/;
let running = new AbortController();

function reset() {
  running.abort();
  running = new AbortController();
  for (const node of all(".timing")) node.remove();
  for (const layer of all(".answered, .unreached")) layer.classList.remove("answered", "unreached");
  byId("answer").hidden = true;
  say("");
  return running.signal;
}

function say(statusClass, ...parts) {
  verdict.dataset.class = statusClass;
  verdict.replaceChildren(...parts);
}

document.addEventListener("routechosen", ({ detail: panel }) => {
  reset();
  const { method, path } = panel.dataset;
  byId("method").value = method === "ANY" ? "GET" : method;
  // A read gets a likely key. One for a write is the user's to choose.
  byId("target").value = byId("method").value === "GET" ? path.replace(new RegExp(parameter, "g"), "1") : path;
});

function readForm() {
  const target = byId("target").value.trim();
  if (!target.startsWith("/")) throw new Error("The path must start with a slash.");
  const unfilled = parameter.exec(target.split("?")[0]);
  if (unfilled) {
    byId("target").focus();
    byId("target").setSelectionRange(unfilled.index, unfilled.index + unfilled[0].length);
    throw new Error(`Put a value in place of ${unfilled[0]}.`);
  }
  const headers = byId("headers").value.split("\n").filter((line) => line.trim()).map((line) => {
    const colon = line.indexOf(":");
    if (colon < 1) throw new Error(`Write the header as Name: value, not as ${line}`);
    return [line.slice(0, colon).trim(), line.slice(colon + 1).trim()];
  });
  const method = byId("method").value.toUpperCase();
  const body = method === "GET" || method === "HEAD" ? "" : byId("body").value;
  if (body && !headers.some(([name]) => name.toLowerCase() === "content-type")) headers.push(["Content-Type", "application/json"]);
  return { method, url: location.origin + prefix + target, headers, body };
}

// ask calls the inspector's own routes, with the page's query in case its guard reads that.
async function ask(method, path, signal) {
  const answer = await fetch(location.origin + here + path + location.search, { method, signal });
  if (answer.ok) return answer.json();
  const problem = await answer.json().catch(() => ({}));
  throw new Error(`The inspector answered ${answer.status}: ${problem.detail ?? answer.statusText}`);
}

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

// collect reads a trace until it is done, or for as long as patient allows.
async function collect(ticket, signal, patient) {
  for (;;) {
    const trace = await ask("GET", "/traces/" + ticket, signal);
    if (trace.state === "done" || (trace.state === "waiting" && !patient)) return trace;
    await pause(patient ? 1000 : 200);
  }
}

async function send(request, ticket, signal) {
  const sent = new Request(request.url, {
    method: request.method, headers: request.headers, body: request.body || null, signal,
    credentials: byId("cookies").checked ? "same-origin" : "omit", redirect: "manual", cache: "no-store",
  });
  const refused = request.headers.find(([name]) => !sent.headers.has(name));
  if (refused) throw new Error(`A browser cannot set the header ${refused[0]}. Trace this request with curl.`);
  say("", "Sending…");
  const answer = await fetch(sent);
  const text = await readSome(answer);
  const trace = await collect(ticket, signal, false);
  if (trace.state === "done") draw(trace);
  else say("4", `The answer ${answer.status} came from something in front of the app, such as a proxy or the host's router.`);
  if (answer.status >= 400 && reasonIn(text)) verdict.append(" ", element("q", "", reasonIn(text)));
  byId("answer-body").textContent = indented(text);
  byId("answer-headers").textContent = [...answer.headers].map(([name, value]) => `${name}: ${value}`).join("\n");
  byId("answer").hidden = answer.type === "opaqueredirect";
}

// reasonIn returns the detail of a problem, or the start of any other error's body.
function reasonIn(text) {
  try {
    return String(JSON.parse(text).detail ?? text).slice(0, 300);
  } catch {
    return text.trim().slice(0, 300);
  }
}

// readSome gives up on a body that is long or does not end, such as a stream of events.
async function readSome(answer) {
  if (!answer.body) return "";
  const reader = answer.body.pipeThrough(new TextDecoderStream()).getReader();
  const timeout = pause(streamWait);
  let text = "";
  while (text.length <= bodyLimit) {
    const part = await Promise.race([reader.read().catch(() => undefined), timeout]);
    if (part?.done) return text;
    if (!part) break;
    text += part.value;
  }
  reader.cancel().catch(() => {});
  return text.slice(0, bodyLimit) + "…";
}

// indented keeps each number as it was sent, which JavaScript's own cannot past 53 bits.
function indented(text) {
  try {
    return JSON.stringify(JSON.parse(text, (_, value, { source }) => (typeof value === "number" ? JSON.rawJSON(source) : value)), null, 2);
  } catch {
    return text;
  }
}

async function awaitCurl(request, ticket, signal) {
  const quote = (text) => `'${text.replaceAll("'", `'\\''`)}'`;
  const words = ["curl -ig", request.method === "HEAD" ? "--head" : "-X " + request.method, quote(request.url)];
  for (const [name, value] of request.headers) words.push("-H", quote(`${name}: ${value}`));
  if (request.body) words.push("--data-raw", quote(request.body));
  const command = element("pre", "", words.join(" "));
  command.tabIndex = 0;
  say("3", "Waiting for this request, from any client. The ticket is good for one.", command);
  draw(await collect(ticket, signal, true));
}

async function start(deliver) {
  const signal = reset();
  try {
    const request = readForm();
    const { ticket, header } = await ask("POST", "/traces", signal);
    request.headers.push([header, ticket]);
    await deliver(request, ticket, signal);
  } catch (error) {
    if (!signal.aborted) say("5", error.message);
  }
}

function duration(ns) {
  const [size, unit] = [[1e9, "s"], [1e6, "ms"], [1e3, "µs"]].find(([size]) => ns >= size) ?? [1, "ns"];
  return `${Number((ns / size).toPrecision(3))} ${unit}`;
}

function draw(trace) {
  const route = routes.find((r) => r.panel.dataset.key === trace.route) ?? null;
  show(route);
  history.replaceState(null, "", route?.link.hash ?? "#routes");
  all(".layer", route?.panel ?? drawUnlisted(trace)).forEach((node, i) => {
    const layer = trace.layers[i];
    node.classList.toggle("answered", layer.answered === true);
    node.classList.toggle("unreached", !layer.ran);
    node.querySelector(".row").append(timing(layer, trace));
  });
  const ran = trace.layers.filter((layer) => layer.ran).length;
  say(String(trace.status)[0],
    element("span", "status", trace.status),
    element("span", "", "answered by ", element("b", "", trace.answeredBy)),
    element("span", "note", `${ran} of ${trace.layers.length} layers ran in ${duration(trace.total)}`));
}

function drawUnlisted(trace) {
  const onion = trace.layers.reduceRight((inner, { name, origin }) => {
    const facts = element("span", "facts", element("span", "origin", origin), element("b", "", name));
    const layer = element("div", "layer", element("div", "row", facts), inner);
    layer.dataset.origin = origin;
    return layer;
  }, "");
  const panel = byId("unlisted");
  panel.replaceChildren(
    element("h2", "", element("span", "verb", trace.method), element("span", "path", trace.path)),
    element("p", "summary", "No listed route takes this request."),
    element("div", "onion", onion));
  return panel;
}

// timing draws a layer's whole time as a pale bar, and its own time before and after next as solid ones.
function timing(layer, trace) {
  if (!layer.ran) return element("span", "timing", "not reached");
  const end = Math.max(1, ...trace.layers.map((l) => l.start + l.total));
  const after = layer.own - layer.before;
  const track = element("span", "track");
  for (const [from, length] of [[0, layer.total], [0, layer.before], [layer.total - after, after]]) {
    const bar = element("i", "");
    bar.style.left = `${(100 * (layer.start + from)) / end}%`;
    bar.style.width = `${(100 * length) / end}%`;
    if (length > 0 || !track.firstChild) track.append(bar);
  }
  const flags = [layer.panicked && "panicked", layer.running && "still running", layer.answered && "answered"].filter(Boolean);
  const node = element("span", "timing", ...flags.map((flag) => element("span", "flag", flag)),
    element("span", "code", layer.status ?? ""), track, element("span", "own", duration(layer.own)));
  node.title = `${duration(layer.own)} in this layer, ${duration(layer.total)} with those inside it`;
  return node;
}

byId("tracer").addEventListener("submit", (event) => {
  event.preventDefault();
  start(send);
});
byId("curl").addEventListener("click", () => byId("tracer").reportValidity() && start(awaitCurl));
