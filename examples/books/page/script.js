// What the server or a user wrote reaches the page through textContent alone, so it stays text.
const $ = (selector, within = document) => within.querySelector(selector);
const row = (template) => $(template).content.firstElementChild.cloneNode(true);
const plural = (n, word) => `${n.toLocaleString("en")} ${word}${n === 1 ? "" : "s"}`;

// The server

let session = JSON.parse(sessionStorage.getItem("session"));

function setSession(next) {
  session = next;
  sessionStorage.setItem("session", JSON.stringify(session));
  document.body.classList.toggle("signed-in", session !== null);
  $("#username").textContent = session?.user.username ?? "";
}

// call gets path, or posts body to it. A refusal is thrown, with the server's words.
async function call(path, { body, signal, watch } = {}) {
  const headers = session ? { Authorization: `Bearer ${session.token}` } : {};
  const post = body && { method: "POST", body: JSON.stringify(body), headers: { ...headers, "Content-Type": "application/json" } };
  let response, answer;
  try {
    response = await fetch(path, { headers, signal, ...post });
    answer = await response.json();
  } catch {
    signal?.throwIfAborted();
    watch?.(path);
    throw new Error(response ? `The server's answer (${response.status}) cannot be read.` : "The server cannot be reached.");
  }
  watch?.(path, response, answer);
  if (response.ok) return answer;
  if (response.status === 401) setSession(null);
  throw new Error(answer.errors?.map((e) => e.message).join("; ") || answer.detail || answer.title);
}

// callBooks asks the controller, and shows the exchange beside the books.
function callBooks(path, params, signal) {
  const query = queryOf({ ...params, version: $("#v1").checked && "v1" });
  return call(query ? `${path}?${query}` : path, { signal, watch: showExchange });
}

function showExchange(path, response, answer) {
  const stopped = response?.status === 400 && $("#v1").checked;
  const mark = (layer, answered, otherwise) => {
    layer.classList.toggle("answered", Boolean(response) && answered);
    $("span", layer).textContent = !response ? "" : answered ? "answered" : otherwise;
  };
  mark($("#guard"), stopped, "called next()");
  mark($("#handler"), !stopped, "never ran");
  $("#handler code").textContent = path.startsWith("/books/") ? "Books.Show" : "Books.List";
  $("aside").classList.toggle("refused", !response?.ok);
  $("#request").textContent = `GET ${path}`;
  $("#status").textContent = response?.status ?? "no answer";
  $("#answer").textContent = JSON.stringify(answer, null, 2) ?? "";
}

// ratingsOf asks for the average of each book's reviews, which the database works out in one statement.
async function ratingsOf(books, signal) {
  if (books.length === 0) return new Map();
  const { data } = await call("/api/reviews:query", {
    signal,
    body: {
      measures: [{ field: "rating", aggregation: "avg", alias: "average" }, { field: "id", aggregation: "count", alias: "reviews" }],
      dimensions: [{ field: "bookId", alias: "book" }],
      filter: { bookId: { $in: books.map((book) => book.id) } },
    },
  });
  return new Map(data.map((rating) => [rating.book, rating]));
}

// The place in the page is kept in its URL, so that links and the back button work.

const queryOf = (params) => new URLSearchParams(Object.entries(params).filter(([, value]) => value)).toString();

function place() {
  const params = new URLSearchParams(location.hash.slice(1));
  const number = (name) => params.get(name)?.match(/^[1-9]\d*$/)?.[0];
  return { q: params.get("q") ?? "", page: number("page"), book: number("book") };
}

const linkTo = (changes) => `#${queryOf({ ...place(), ...changes })}`;

// The views

function describe(view, book, rating) {
  const year = book.year < 0 ? `${-book.year} BC` : book.year;
  $(".cover", view).textContent = book.title.replace(/^(the|a|an|les?) /i, "").match(/[\p{L}\p{N}]/u)?.[0].toUpperCase() ?? "";
  $(".cover", view).style.setProperty("--hue", (book.id * 67) % 360);
  $(".title", view).textContent = book.title;
  $(".byline", view).textContent = [book.author || "No author", year].filter((part) => part !== null).join(" · ");
  $(".rating", view).textContent = rating ? `★ ${Number(rating.average).toFixed(1)} (${rating.reviews})` : "";
}

async function showShelf({ q, page }, signal) {
  const { data, meta } = await callBooks("/books", { q, page, perPage: 8 }, signal);
  if (data.length === 0 && meta.count > 0) return location.replace(linkTo({ page: meta.totalPage }));
  const ratings = await ratingsOf(data, signal);
  $("#books").replaceChildren(...data.map((book) => {
    const item = row("#book-row");
    describe(item, book, ratings.get(book.id));
    Object.assign($("a", item), { href: linkTo({ book: book.id }), id: `book-${book.id}` });
    return item;
  }));
  $("#no-books").hidden = data.length > 0;
  $("#no-books").textContent = q ? `No title has “${q}” in it.` : "There are no books yet. The admin can add one with POST /books.";
  $("#pager").hidden = data.length === 0;
  $("#position").textContent = `${plural(meta.count, "book")} · page ${meta.page} of ${meta.totalPage}`;
  for (const [button, to] of [[$("#previous"), meta.page - 1], [$("#next"), meta.page + 1]]) {
    button.value = to;
    button.ariaDisabled = to < 1 || to > meta.totalPage;
  }
}

async function showBook({ book: id }, signal) {
  const book = await callBooks(`/books/${id}`, {}, signal);
  const [ratings, tags, reviews] = await Promise.all([
    ratingsOf([book], signal),
    call(`/api/books/${id}/tags?sort=name&pageSize=50`, { signal }),
    call(`/api/books/${id}/reviews?sort=-id&pageSize=50`, { signal }),
  ]);
  describe($("#book"), book, ratings.get(book.id));
  $("#tags").replaceChildren(...tags.data.map((tag) => Object.assign(document.createElement("li"), { textContent: tag.name })));
  $("#reviews").replaceChildren(...reviews.data.map((review) => {
    const item = row("#review-row");
    Object.assign($(".stars", item), { textContent: "★".repeat(review.rating).padEnd(5, "☆"), ariaLabel: plural(review.rating, "star") });
    $(".by", item).textContent = session?.user.id === review.userId ? "by you" : "";
    $("p", item).textContent = review.body;
    return item;
  }));
  const { count, pageSize } = reviews.meta;
  $("#reviews-note").textContent = count === 0 ? "No reviews yet." : count > pageSize ? `These are the latest ${pageSize} of ${count}.` : "";
}

let loading; // ends the requests of a view that has been left
let shownBook;

async function render() {
  loading?.abort();
  const { signal } = (loading = new AbortController());
  const at = place();
  $("#content").ariaBusy = true;
  $("#loading").textContent = "Loading…";
  let problem;
  await (at.book ? showBook : showShelf)(at, signal).catch((error) => (problem = error));
  if (signal.aborted) return;

  $("#content").ariaBusy = false;
  $("#loading").textContent = "";
  $("#problem p").textContent = problem?.message ?? "";
  $("#retry").textContent = $("#v1").checked ? "Switch off version=v1" : "Try again";
  const visible = { problem, search: !at.book, shelf: !at.book && !problem, back: at.book, book: at.book && !problem };
  for (const [id, shown] of Object.entries(visible)) $(`#${id}`).hidden = !shown;
  $("#back").href = linkTo({ book: null });
  if (at.book !== shownBook) {
    $("#review").reset();
    $("#review .refusal").textContent = "";
    (at.book ? $(problem ? "#back" : "#book h2") : $(`#book-${shownBook}`) ?? $("#q")).focus();
    shownBook = at.book;
  }
}

// What the user does

// onSubmit runs one submission of a form at a time, and shows its refusal in the form.
function onSubmit(form, submit) {
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (form.ariaBusy === "true") return;
    form.ariaBusy = true;
    $(".refusal", form).textContent = "";
    await submit(Object.fromEntries(new FormData(form)), event.submitter).catch((error) => ($(".refusal", form).textContent = error.message));
    form.ariaBusy = false;
  };
}

function openDoor(reason = "") {
  $("#credentials .refusal").textContent = reason;
  $("#door").showModal();
}

onSubmit($("#credentials"), async ({ username, password }, button) => {
  if (button.value === "up") await call("/api/auth:signUp", { body: { username, password } });
  setSession((await call("/api/auth:signIn", { body: { account: username, password } })).data);
  $("#credentials").reset();
  $("#door").close();
  $(shownBook ? "#review input" : "#sign-out").focus();
  render();
});

onSubmit($("#review"), async ({ rating, body }) => {
  try {
    await call(`/api/books/${shownBook}/reviews`, { body: { rating: Number(rating), body } });
  } catch (error) {
    if (session) throw error;
    return openDoor("Your session has ended. Sign in again, and your review will still be there.");
  }
  $("#review").reset();
  await render();
});

$("#sign-out").onclick = async () => {
  try {
    await call("/api/auth:signOut", { body: {} });
  } catch (error) {
    if (session) return alert(`You are still signed in. ${error.message}`);
  }
  setSession(null);
  $("#sign-up").focus();
  render();
};

$("#q").oninput = $("#search").onsubmit = (event) => {
  event.preventDefault();
  history.replaceState(null, "", linkTo({ q: $("#q").value, page: null }));
  render();
};
$("#previous").onclick = $("#next").onclick = ({ currentTarget: button }) => {
  if (button.ariaDisabled !== "true") location.hash = linkTo({ page: button.value });
};
$("#sign-up").onclick = $("#join").onclick = () => openDoor();
$("#cancel").onclick = () => $("#door").close();
$("#v1").onchange = async () => {
  await render();
  $("#v1").scrollIntoView({ block: "nearest" }); // on a phone, the list above it has come or gone
};
$("#retry").onclick = async () => {
  $("#v1").checked = false;
  await render();
  if ($("#problem").hidden) $(shownBook ? "#book h2" : "#q").focus();
};
window.onhashchange = () => {
  $("#q").value = place().q;
  render();
};

setSession(session);
window.onhashchange();
